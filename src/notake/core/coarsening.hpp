// Ever coarser copies of diffusion on a graph, by smoothed aggregation (Vanek, Mandel & Brezina
// 1996). They need no geometry, so coastlines, islands and sites are all alike.
#pragma once

#include "operators.hpp"

namespace notake {

// Compressed sparse rows, of any shape.
struct SparseRows {
    std::vector<Index> starts{0};
    std::vector<std::int32_t> columns;
    Vector values;

    Index rows() const { return Index(starts.size()) - 1; }
    void add(Index column, double value) { columns.push_back(std::int32_t(column)), values.push_back(value); }
    void end_row() { starts.push_back(columns.size()); }
};

// Nodes are numbered by colour, and no two of one colour are neighbours.
struct Level {
    // A Laplacian in three parts: from earlier colours, from a node itself, and from later colours.
    struct Parts {
        SparseRows earlier, later;
        Vector own;
    };
    std::vector<Parts> laplacians;
    std::vector<Index> colour_starts;
    SparseRows interpolation;  // from the next level, if there is one
    SparseRows averaging;      // to it, weighted by habitat

    Index nodes() const { return colour_starts.back(); }
};

struct Hierarchy {
    // A node of a coarse level never spans a barrier of any of the Laplacians, so that nothing leaks
    // across one.
    explicit Hierarchy(const std::vector<const Sparse*>& laplacians);
    // The last one made, if that was for equal Laplacians, as it is throughout a solve or a sweep.
    static std::shared_ptr<const Hierarchy> of(const std::vector<const Sparse*>& laplacians);

    std::vector<Level> levels;
    std::vector<Index> cells;  // that of each node of the finest level
};

}  // namespace notake
