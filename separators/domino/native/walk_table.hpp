// D(u, v, p): the weight of the cheapest walk from face u to face v whose number of dominoes has
// parity p. A row is computed when it is first needed.
#pragma once

#include "separators/domino/native/budget.hpp"
#include "separators/domino/native/parity_graph.hpp"

namespace dominotsp {

// Entries from `radius` up are kUnreached. The type `Weight` trades precision for memory.
template <class Weight>
class WalkTable {
 public:
  WalkTable(const ParityGraph& links, double radius)
      : search_(links), radius_(radius), rows_(links.dual().faces()) {}

  // D(u, v, p) is at 2v + p. The row lasts until the next call of trim().
  const Weight* row(int u, Budget& budget) {
    std::vector<Weight>& row = rows_[u];
    if (!row.empty()) return row.data();
    row.assign(2 * rows_.size(), static_cast<Weight>(kUnreached));
    entries_ += row.size();
    search_.run(u, radius_);
    for (int state : search_.reached()) {
      row[state] = static_cast<Weight>(search_.distance(state >> 1, state & 1));
    }
    budget.spend(std::ssize(rows_) / 4 + kStepsPerState * std::ssize(search_.reached()));
    return row.data();
  }

  // Appends the links of the walk behind a finite entry.
  void append_walk(int u, int v, int parity, Walk& links, Budget& budget) {
    search_.run(u, std::min(radius_, row(u, budget)[2 * v + parity] + 1e-5));
    budget.spend(kStepsPerState * std::ssize(search_.reached()));
    for (int link : search_.walk(v, parity)) links.push_back(link);
  }

  // Forgets all rows if they take much memory.
  void trim() {
    if (entries_ < kMostEntries) return;
    rows_ = std::vector<std::vector<Weight>>(rows_.size()), entries_ = 0;
  }

 private:
  static constexpr size_t kMostEntries = 1 << 24;
  static constexpr int kStepsPerState = 30;

  ParitySearch search_;
  double radius_;
  std::vector<std::vector<Weight>> rows_;
  size_t entries_ = 0;
};

}  // namespace dominotsp
