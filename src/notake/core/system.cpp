#include "system.hpp"

#include <stdexcept>

#include "vectors.hpp"

namespace notake {

System::System(std::shared_ptr<Evaluator> rates, std::shared_ptr<Evaluator> derivatives,
               const Jacobian& pattern, bool yearly)
    : pattern(pattern),
      yearly(yearly),
      rate_evaluator(std::move(rates)),
      derivative_evaluator(std::move(derivatives)),
      scratch(std::max(pattern.size(), pattern.cells)) {
    const auto fits = [&](const Evaluator& evaluator, std::size_t outputs) {
        const Program& program = *evaluator.program;
        return evaluator.cells == pattern.cells && program.states == pattern.states &&
               program.parameters == rate_evaluator->program->parameters &&
               program.outputs == int(outputs);
    };
    if (!fits(*rate_evaluator, pattern.states) || !fits(*derivative_evaluator, pattern.entries.size()))
        throw std::invalid_argument("the parts of the system differ in size");
}

void System::set_parameter(int index, double value) {
    rate_evaluator->set_parameter(index, value);
    derivative_evaluator->set_parameter(index, value);
}

void System::diffuse_after_step(std::shared_ptr<const Heat> heat, std::vector<int> rows) {
    const auto exists = [&](int row) { return 0 <= row && row < pattern.states; };
    if (!yearly || heat->cells != pattern.cells || !std::all_of(rows.begin(), rows.end(), exists))
        throw std::invalid_argument("the diffusion does not fit the system");
    diffusions.emplace_back(std::move(heat), std::move(rows));
}

void System::next_year(double time, const double* y, double* out) {
    rate_evaluator->evaluate(time, y, out);
    diffuse(out);
}

void System::diffuse(double* y) {
    for (const auto& [heat, rows] : diffusions) heat->diffuse(y, rows, diffusion_work);
}

void System::rates(double time, const double* y, double* out) {
    if (yearly) {
        next_year(time, y, out);
        add_multiple(-1, y, out, size());
    } else {
        rate_evaluator->evaluate(time, y, out);
    }
    pattern.diffusion.accumulate(y, out, scratch.data());
}

void System::linearize(double time, const double* y, Jacobian& jacobian) {
    // At zero the derivative from above is the one that counts: max(0, r * n), sqrt(n), n / (n + p).
    for (Index i = 0; i < size(); ++i) scratch[i] = y[i] == 0 ? 1e-100 : y[i];
    derivative_evaluator->evaluate(time, scratch.data(), jacobian.values.data());
}

}  // namespace notake
