cmake_minimum_required(VERSION 3.18)
project(notake LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

if(MSVC OR NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "notake's core uses the vector extensions of GCC and Clang. Set the environment "
                      "variables CXX=clang++ and CMAKE_GENERATOR=Ninja, or install a wheel.")
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

# Files are compiled in batches, since each alone spends most of its time on the same headers.
# So no two files may use one name, even in an unnamed namespace.
set(CMAKE_UNITY_BUILD ON)
set(CMAKE_UNITY_BUILD_BATCH_SIZE 25)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

# No -march=native and no -ffast-math: one build must run on any node, and NaN must propagate.
# No jump tables: the evaluator's comparisons are predicted far better than its indirect jumps.
set(numerical_options -fopenmp-simd -fno-math-errno -fno-trapping-math -fno-jump-tables
                      -fno-stack-protector -Wall -Wno-psabi)
if(CMAKE_CXX_COMPILER_ID MATCHES "Clang")
  # Clang's `flatten` inlines only one level of calls. What it left out would lack AVX2,
  # so it is told to take every lambda and every function that is marked `inline`.
  list(APPEND numerical_options "SHELL:-mllvm -inlinehint-threshold=100000")
  # As GCC does, fuse multiplications and additions across statements.
  list(APPEND numerical_options -ffp-contract=fast)
  # Some `omp simd` loops call the C library, and are known not to vectorize.
  list(APPEND numerical_options -Wno-pass-failed)
  # Conditions in vector loops are joined by & and | on purpose, which leaves no branch.
  list(APPEND numerical_options -Wno-bitwise-conditional-parentheses -Wno-bitwise-instead-of-logical)
else()
  # Inlining what is not marked for it only slows the build.
  list(APPEND numerical_options -fno-inline-functions -fno-ipa-cp-clone)
  # Processors reorder instructions themselves. And GCC need not collect its garbage so often (in kB).
  add_compile_options(-fno-schedule-insns2 --param=ggc-min-heapsize=1000000)
endif()

set(core ${CMAKE_CURRENT_SOURCE_DIR}/src/notake/core)
file(GLOB bindings CONFIGURE_DEPENDS ${core}/bind_*.cpp ${core}/module.cpp)
set(lanes ${core}/lanes.cpp ${core}/lane_evaluator.cpp)
set(small_matrices ${core}/block_tridiagonal.cpp ${core}/small_system.cpp)
file(GLOB numerics CONFIGURE_DEPENDS ${core}/*.cpp)
list(REMOVE_ITEM numerics ${bindings} ${lanes} ${small_matrices})

foreach(part numerics lanes small_matrices)
  add_library(${part} OBJECT ${${part}})
  target_compile_options(${part} PRIVATE ${numerical_options})
  list(APPEND objects $<TARGET_OBJECTS:${part}>)
endforeach()
# Without fused multiply-adds, a lane gets the same bits from vector and from scalar instructions.
target_compile_options(lanes PRIVATE -ffp-contract=off)
# Small matrices packed into vectors are read back entry by entry, which stalls the processor.
target_compile_options(small_matrices PRIVATE -fno-tree-slp-vectorize)

# The numerical objects are linked first, so that theirs is the copy of a shared inline function.
nanobind_add_module(_core NOMINSIZE ${objects} ${bindings})
target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O1> -fopenmp-simd -Wall -Wno-psabi)
target_compile_options(nanobind-static PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(_core PRIVATE Threads::Threads)

install(TARGETS _core LIBRARY DESTINATION notake/core)
# The workflow has one source, at the top of the checkout; the package carries it for `notake init`.
if(NOT SKBUILD_STATE STREQUAL "editable")
  install(FILES Snakefile environment.yml DESTINATION notake/template)
  install(DIRECTORY config profiles workflow DESTINATION notake/template)
endif()
