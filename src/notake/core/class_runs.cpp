#include "class_runs.hpp"

#include "packs.hpp"

namespace notake {
namespace {

// With more terms in one loop, the processor would no longer foresee which rows are read next.
constexpr int terms_at_once = 16;

struct Operands {
    const double *a, *b, *c;
};

struct Block {
    const Evaluator::Slot* slots;
    Index offset, cells;
    double* at(int slot) const { return slots[slot].start + (offset & slots[slot].moves); }
    Operands of(const Instruction& in) const { return {at(in.a), at(in.b), at(in.c)}; }
};

// Calls work(i, pack, count) for `count` packs from cell i on, until n cells are covered.
template <class P, class Work>
inline void over_cells(Index n, Work work) {
    constexpr int many = 8;
    constexpr std::integral_constant<int, 1> one;
    Index i = 0;
    for (; i + many * P::width <= n; i += many * P::width) work(i, P{}, std::integral_constant<int, many>{});
    for (; i + P::width <= n; i += P::width) work(i, P{}, one);
    for (; i < n; ++i) work(i, Pack<1>{}, one);
}

// In both, `product(operands, read)` is an instruction's product, and `read` gives a pack of a row.
template <class F>
void add_terms(const Instruction* first, const Instruction* last, Block block, F product) {
    in_packs([=](auto widest) {
        double* sum = block.at(first->target);
        for (const Instruction* next = first; next < last;) {
            Operands terms[terms_at_once];
            int taken = 0;
            while (taken < terms_at_once && next < last) terms[taken++] = block.of(*next++);
            over_cells<decltype(widest)>(block.cells, [&](Index i, auto pack, auto packs) {
                using P = decltype(pack);
                constexpr int count = decltype(packs)::value;
                typename P::Values own[count];
#pragma GCC unroll 8
                for (int k = 0; k < count; ++k) own[k] = P::at(sum + i + k * P::width);
                for (int t = 0; t < taken; ++t) {
#pragma GCC unroll 8
                    for (int k = 0; k < count; ++k)
                        own[k] += product(terms[t], [&](const double* row) { return P::at(row + i + k * P::width); });
                }
#pragma GCC unroll 8
                for (int k = 0; k < count; ++k) P::at(sum + i + k * P::width) = own[k];
            });
        }
    });
}

template <class F>
void write_products(const Instruction* first, const Instruction* last, Block block, F product) {
    in_packs([=](auto widest) {
        for (const Instruction* in = first; in < last; ++in) {
            double* out = block.at(in->target);
            const Operands factors = block.of(*in);
            over_cells<decltype(widest)>(block.cells, [&](Index i, auto pack, auto packs) {
                using P = decltype(pack);
                constexpr int count = decltype(packs)::value;
                typename P::Values own[count];
#pragma GCC unroll 8
                for (int k = 0; k < count; ++k)
                    own[k] = product(factors, [&](const double* row) { return P::at(row + i + k * P::width); });
#pragma GCC unroll 8
                for (int k = 0; k < count; ++k) P::at(out + i + k * P::width) = own[k];
            });
        }
    });
}

}  // namespace

const Instruction* execute_run(const Instruction* first, const Instruction* end, const Evaluator::Slot* slots,
                               Index offset, Index n) {
    const Op op = first->op;
    const bool is_sum = op == Op::multiply_add || op == Op::add_triple;
    const auto scalars = [](const Instruction& in) { return in.scalar_operands & (in.op == Op::multiply ? 3 : 7); };
    if (!(is_sum || op == Op::multiply) || scalars(*first) > 1) return first;
    const int sum = first->target;
    const Instruction* last = std::find_if_not(first, end, [&](const Instruction& in) {
        if (in.op != op || scalars(in) != scalars(*first)) return false;
        const bool adds = op == Op::add_triple ? in.c != sum && in.d == sum : in.c == sum;
        return !is_sum || (adds && in.target == sum && in.a != sum && in.b != sum);
    });
    if (last - first < shortest_run) return first;

    const Block block{slots, offset, n};
    const auto execute = [&](auto product) {
        is_sum ? add_terms(first, last, block, product) : write_products(first, last, block, product);
    };
    if (op == Op::add_triple)
        add_terms(first, last, block, [](Operands x, auto read) { return *x.a * (read(x.b) * read(x.c)); });
    else if (scalars(*first))
        execute([](Operands x, auto read) { return *x.a * read(x.b); });
    else
        execute([](Operands x, auto read) { return read(x.a) * read(x.b); });
    return last;
}

}  // namespace notake
