// A list of node sets that may overlap in memory. The shores of a cut tree, written out one by
// one, could take quadratic space.
#pragma once

#include <span>
#include <utility>
#include <vector>

namespace dominotsp {

class NodeSets {
 public:
  explicit NodeSets(int n) : n_(n) {}

  int n() const { return n_; }
  size_t size() const { return ranges_.size(); }
  std::span<const int> operator[](size_t i) const {
    return std::span(nodes_).subspan(ranges_[i].first, ranges_[i].second);
  }

  // Stores nodes from which sets can be cut, and returns the position of the first.
  size_t store(std::span<const int> nodes) {
    nodes_.insert(nodes_.end(), nodes.begin(), nodes.end());
    return nodes_.size() - nodes.size();
  }

  void add_range(size_t position, size_t count) { ranges_.emplace_back(position, count); }
  void add(std::span<const int> nodes) { add_range(store(nodes), nodes.size()); }

 private:
  int n_;
  std::vector<int> nodes_;
  std::vector<std::pair<size_t, size_t>> ranges_;
};

}  // namespace dominotsp
