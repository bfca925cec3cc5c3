#include "feedback.hpp"

#include <algorithm>
#include <stdexcept>

namespace notake {

std::vector<std::vector<int>> feedback_groups(int count, const std::vector<std::array<int, 2>>& links) {
    std::vector<std::vector<int>> causes(count), groups;
    for (const auto& [i, j] : links) {
        if (std::min(i, j) < 0 || std::max(i, j) >= count) throw std::invalid_argument("a link is out of range");
        causes[i].push_back(j);
    }
    // `place` is where an unknown stands in `open`; `earliest` is the first place that it leads to.
    const int unseen = -1, closed = count;
    std::vector<int> place(count, unseen), earliest(count), followed(count), open, path;
    const auto enter = [&](int i) {
        place[i] = earliest[i] = int(open.size());
        open.push_back(i), path.push_back(i);
    };
    for (int root = 0; root < count; ++root) {
        if (place[root] == unseen) enter(root);
        while (!path.empty()) {
            const int i = path.back();
            if (followed[i] < int(causes[i].size())) {
                const int j = causes[i][followed[i]++];
                if (place[j] == unseen) enter(j);
                else earliest[i] = std::min(earliest[i], place[j]);
                continue;
            }
            path.pop_back();
            if (earliest[i] < place[i]) {
                earliest[path.back()] = std::min(earliest[path.back()], earliest[i]);
                continue;
            }
            std::vector<int> group(open.begin() + place[i], open.end());
            open.resize(place[i]);
            for (const int member : group) place[member] = closed;
            std::sort(group.begin(), group.end());
            groups.push_back(std::move(group));
        }
    }
    return groups;
}

}  // namespace notake
