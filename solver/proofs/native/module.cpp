// The inner loop of saving and loading warm starts, which go through tens of millions of edges.
#include <algorithm>
#include <functional>

#include "common/native/numpy.hpp"

namespace dominotsp {
namespace {

using Keys = std::span<const int64_t>;

// The keys in increasing order, each once. They are copied to `spare` only if they are not so yet.
Keys as_set(Keys keys, std::vector<int64_t>& spare) {
  if (std::ranges::adjacent_find(keys, std::greater_equal()) == keys.end()) return keys;
  spare.assign(keys.begin(), keys.end());
  std::ranges::sort(spare);
  spare.erase(std::unique(spare.begin(), spare.end()), spare.end());
  return spare;
}

// The symmetric difference, by one merge.
auto toggled(const Vector<int64_t>& keys, const Vector<int64_t>& changes) {
  std::vector<int64_t> spare_keys;
  std::vector<int64_t> spare_changes;
  std::vector<int64_t> room(keys.size() + changes.size());
  const auto merge = std::ranges::set_symmetric_difference(
      as_set(view(keys), spare_keys), as_set(view(changes), spare_changes), room.begin());
  return to_numpy(std::vector<int64_t>(room.begin(), merge.out));
}

}  // namespace
}  // namespace dominotsp

NB_MODULE(_native, m) { m.def("toggled", &dominotsp::toggled); }
