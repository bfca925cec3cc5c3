// A yearly step in which survivors move up in place. Most rows of a model with ages are a fixed
// share of an earlier row. They need no second copy of the state, which would crowd the cache, and
// no check, as they can neither turn negative nor overflow. The arithmetic is the evaluator's own.
#pragma once

#include "evaluator.hpp"

namespace notake {

class Ageing {
public:
    // `next_values` gives the rows a year later. Its parameters must stay as they are from now on.
    // Unless the first state is `sound`, that is finite and not negative, every row is computed.
    Ageing(Evaluator& next_values, bool sound);

    // Takes `y` a year on. In the spans that are `computed`, `before` gets what `y` held.
    void step(double time, Vector& y, Vector& before) const;

    struct Span {
        Index first, last;
    };
    std::vector<Span> computed;  // the parts of the state that are not survivors

private:
    Evaluator& evaluator;
    std::vector<Stage> others, survivors;  // both are empty if no row moves in place
};

}  // namespace notake
