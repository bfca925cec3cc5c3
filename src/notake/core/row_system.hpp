// shift * I - J as equations between rows of cells, split into sets that can be solved in turn.
//
// The nodes are the states, and then the inner unknowns of the couplings. Each obeys
//   (shift, if it is a state; else 1) u - coefficient * moving u - sum of terms = b,
// where a term is a diagonal over the cells times some node's output, `spread` u.
#pragma once

#include <map>

#include "jacobian.hpp"

namespace notake {

struct Node {
    const Operator* spread = nullptr;  // null if the output is u itself
    const Operator* moving = nullptr;
    double coefficient = 1;
    const Laplace* kernel = nullptr;  // if set, its tridiagonal inverse multiplies u instead
    bool on_map = false;              // it diffuses too widely for a band, and is left to multigrid

    bool local() const { return !spread && !moving && !kernel; }
    bool tridiagonal() const { return !spread && (!moving || dynamic_cast<const LineLaplacian*>(moving)); }
};

// A diagonal over the cells: factor * a * b.
struct Term {
    int row, column;
    double factor;
    const double *a, *b = nullptr;

    double at(Index i) const { return factor * a[i] * (b ? b[i] : 1); }
    // out += this term times `in`
    void add(const double* in, double* out, Index n) const;
};

class RowSystem {
public:
    // Nodes that act on one another. None is acted on by a later set, except through a cut.
    struct Set {
        std::vector<int> nodes;
        std::vector<Term> within, received;
    };
    // Feedback that would make a set too costly to factor, and that iteration must make up.
    struct Cut {
        int node;
        std::vector<Term> terms;
    };

    RowSystem(const Jacobian& jacobian, bool cooperative);
    // Whether some diffusion is represented by its diagonal alone.
    bool lumped() const { return !diagonals.empty(); }
    // Whether some is left to multigrid, which only approximates its solution.
    bool multigrid() const { return std::any_of(nodes.begin(), nodes.end(), std::mem_fn(&Node::on_map)); }
    // The reach of all these nodes' operators, if all fit in a band.
    std::optional<Reach> reach(const std::vector<int>& some) const;

    const Index cells;
    const int states;
    const bool cooperative;
    std::vector<Node> nodes;
    std::vector<Set> sets;
    std::vector<Cut> cuts;

private:
    int add_node(Node node);
    void add_states(const Diffusion& diffusion);
    void add_couplings(const Jacobian& jacobian);
    void split();
    std::vector<Set> components(const Set& whole) const;
    bool affordable(Reach extent, Index order) const;
    std::optional<int> node_to_cut(const Set& set) const;

    std::vector<Term> terms;
    Vector ones;
    std::map<const Operator*, Vector> diagonals;
    std::vector<OperatorPtr> made;
};

}  // namespace notake
