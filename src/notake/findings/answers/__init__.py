"""A plain answer from a result's numbers: one module for each analysis type, found by its name.

A module has two functions that return or yield sentences. The first must stand on its own.

    describe(point)      for one point that did not fail; it has no sweep dimensions left
    summarize(result)    for a sweep or a sample, where some points may have failed (NaN)

It may also have `tables(result)`, returning `AnswerTable`s, and `caveats(result)`, returning
sentences. `findings.answer` adds what all analyses share: failures, a row for each scenario, and
sensitivity.
"""
