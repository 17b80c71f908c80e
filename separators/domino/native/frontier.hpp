// The labels and the queue of Dijkstra's algorithm. A restart costs only what the last search did.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

namespace dominotsp {

inline constexpr double kUnreached = std::numeric_limits<double>::infinity();

class Frontier {
 public:
  explicit Frontier(int states) : distance_(states, kUnreached), via_(states) {}

  void restart(int source) {
    for (int state : reached_) distance_[state] = kUnreached;
    reached_.clear(), heap_.clear();
    offer(source, 0, -1);
  }

  void offer(int state, double distance, int via) {
    if (distance >= distance_[state]) return;
    if (distance_[state] == kUnreached) reached_.push_back(state);
    distance_[state] = distance, via_[state] = via;
    heap_.push_back({distance, state});
    std::push_heap(heap_.begin(), heap_.end());
  }

  // The nearest state not yet returned, or -1.
  int settle() {
    while (!heap_.empty()) {
      std::pop_heap(heap_.begin(), heap_.end());
      const auto [distance, state] = heap_.back();
      heap_.pop_back();
      if (distance == distance_[state]) return state;
    }
    return -1;
  }

  double distance(int state) const { return distance_[state]; }
  int via(int state) const { return via_[state]; }  // -1 at the source
  const std::vector<int>& reached() const { return reached_; }

 private:
  struct Entry {
    double distance;
    int state;
    bool operator<(const Entry& other) const { return distance > other.distance; }
  };

  std::vector<double> distance_;
  std::vector<int> via_, reached_;
  std::vector<Entry> heap_;
};

}  // namespace dominotsp
