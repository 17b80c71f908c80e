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
    reached_.clear();
    heap_.clear();
    offer(source, 0, -1);
  }

  void offer(int state, double distance, int via) {
    if (distance >= distance_[state]) return;
    if (distance_[state] == kUnreached) reached_.push_back(state);
    distance_[state] = distance;
    via_[state] = via;
    heap_.push_back({distance, state});
    std::push_heap(heap_.begin(), heap_.end());
  }

  // Whether every reached state is settled. Drops the entries that a shorter way has overtaken.
  bool done() {
    while (!heap_.empty() && heap_.front().distance != distance_[heap_.front().state]) pop();
    return heap_.empty();
  }

  // The nearest state not yet settled. Call it only after done() has returned false.
  int settle() {
    const int state = heap_.front().state;
    pop();
    return state;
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

  void pop() {
    std::pop_heap(heap_.begin(), heap_.end());
    heap_.pop_back();
  }

  std::vector<double> distance_;
  std::vector<int> via_, reached_;
  std::vector<Entry> heap_;
};

}  // namespace dominotsp
