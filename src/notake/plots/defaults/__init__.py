"""One module for each analysis type, for studies that describe no figures of their own.

Each has `figures(dataset)`, which returns what a study would write under `figures`. It may have
`export(dataset, folder)` too, which writes further files whatever the figures are.
"""
