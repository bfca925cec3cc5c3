#include "feedback.hpp"

#include <algorithm>
#include <stdexcept>

namespace notake {

std::vector<std::vector<int>> feedback_groups(std::vector<std::vector<bool>> acts) {
    const int n = int(acts.size());
    for (int i = 0; i < n; ++i) {
        if (int(acts[i].size()) != n) throw std::invalid_argument("not a square matrix");
        acts[i][i] = true;
    }
    for (int k = 0; k < n; ++k)
        for (int i = 0; i < n; ++i)
            for (int j = 0; j < n && acts[i][k]; ++j)
                if (acts[k][j]) acts[i][j] = true;

    std::vector<std::vector<int>> groups;
    for (int i = 0; i < n; ++i) {
        std::vector<int> group;
        for (int j = 0; j < n; ++j)
            if (acts[i][j] && acts[j][i]) group.push_back(j);
        if (group[0] == i) groups.push_back(std::move(group));
    }
    // A set that another acts on has all of that one's causes, and more.
    const auto causes = [&](const std::vector<int>& group) {
        return std::count(acts[group[0]].begin(), acts[group[0]].end(), true);
    };
    std::stable_sort(groups.begin(), groups.end(), [&](auto& a, auto& b) { return causes(a) < causes(b); });
    return groups;
}

}  // namespace notake
