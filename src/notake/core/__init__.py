"""The C++ extension: dispersal, diffusion, the expression evaluator and time stepping."""
