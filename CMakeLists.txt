cmake_minimum_required(VERSION 3.18)
project(notake LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)
find_package(Threads REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS src/notake/core/*.cpp)
nanobind_add_module(_core NOMINSIZE ${sources})
target_link_libraries(_core PRIVATE Threads::Threads)
# No -march=native and no -ffast-math: one build must run on any node, and NaN must propagate.
# No jump tables: the evaluator's comparisons are predicted far better than its indirect jumps.
target_compile_options(_core PRIVATE -O3 -fopenmp-simd -fno-math-errno -fno-trapping-math
                       -fno-jump-tables -Wall -Wno-psabi)
# Small matrices packed into vectors are read back entry by entry, which stalls the processor.
set_source_files_properties(src/notake/core/block_tridiagonal.cpp src/notake/core/small_system.cpp
                            PROPERTIES COMPILE_OPTIONS -fno-tree-slp-vectorize)
# Without fused multiply-adds, a lane gets the same bits from vector and from scalar instructions.
set_source_files_properties(src/notake/core/lanes.cpp src/notake/core/lane_evaluator.cpp
                            PROPERTIES COMPILE_OPTIONS -ffp-contract=off)

install(TARGETS _core LIBRARY DESTINATION notake/core)
# The workflow has one source, at the top of the checkout; the package carries it for `notake init`.
if(NOT SKBUILD_STATE STREQUAL "editable")
  install(FILES Snakefile environment.yml DESTINATION notake/template)
  install(DIRECTORY config profiles workflow DESTINATION notake/template)
endif()
