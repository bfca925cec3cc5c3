// Arithmetic on whole vectors of length n. Long ones are shared among the threads.
#pragma once

#include "machine.hpp"

namespace notake {

constexpr int most_terms = 8;

double dot(const double* a, const double* b, Index n);
// out += factor * in
void add_multiple(double factor, const double* in, double* out, Index n);
// out += factor * a * b
void add_product(double factor, const double* a, const double* b, double* out, Index n);

// A weighted sum of vectors, taken in one pass over memory and in the order given.
class Combination {
public:
    Combination& add(double weight, const double* vector) {
        if (weight != 0) weights[terms] = weight, vectors[terms++] = vector;
        return *this;
    }
    // `out` is none of the vectors.
    void write(double* out, Index n) const;

private:
    int terms = 0;
    double weights[most_terms];
    const double* vectors[most_terms];
};

}  // namespace notake
