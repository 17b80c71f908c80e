// Many short lists in one array (compressed sparse rows), such as the arcs at each node.
#pragma once

#include <numeric>
#include <span>
#include <vector>

namespace dominotsp {

template <class Item>
class Adjacency {
 public:
  Adjacency() = default;

  // A counting sort, in linear time. It calls for_each_item(add) twice, which must both times call
  // add(list, item) for the same items, with 0 <= list < lists. Each list keeps their order.
  template <class ForEachItem>
  Adjacency(int lists, ForEachItem&& for_each_item) : first_(lists + 2, 0) {
    for_each_item([&](int list, const Item&) { ++first_[list + 2]; });
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
    items_.resize(first_.back());
    // Filling a list moves first_[list + 1] from its start to its end, the start of the next.
    for_each_item([&](int list, const Item& item) { items_[first_[list + 1]++] = item; });
  }

  int size() const { return static_cast<int>(first_.size()) - 2; }

  std::span<const Item> operator[](int list) const {
    return {items_.data() + first_[list], items_.data() + first_[list + 1]};
  }
  std::span<Item> operator[](int list) {
    return {items_.data() + first_[list], items_.data() + first_[list + 1]};
  }

 private:
  std::vector<int> first_{0, 0};
  std::vector<Item> items_;
};

}  // namespace dominotsp
