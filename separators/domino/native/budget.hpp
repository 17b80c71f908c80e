// A limit on work, counted in steps so that a search ends at the same place on every machine.
#pragma once

#include <cstdint>

#include "common/native/deadline.hpp"

namespace dominotsp {

// A step is about one pass through an inner loop. When the deadline passes, no steps are left.
class Budget {
 public:
  Budget(int64_t steps, const Deadline& deadline) : steps_(steps), deadline_(deadline) {}

  // Returns whether work may go on.
  bool spend(int64_t steps) {
    spent_ += steps;
    if (spent_ >= next_look_) {
      next_look_ = spent_ + kStepsBetweenLooks;
      if (deadline_.passed()) give_up();
    }
    return !exhausted();
  }

  void give_up() { steps_ = 0; }

  bool exhausted() const { return spent_ >= steps_; }
  int64_t spent() const { return spent_; }
  int64_t left() const { return exhausted() ? 0 : steps_ - spent_; }
  const Deadline& deadline() const { return deadline_; }

 private:
  static constexpr int64_t kStepsBetweenLooks = 1 << 16;

  int64_t steps_;
  int64_t spent_ = 0;
  int64_t next_look_ = 0;  // at the clock
  const Deadline& deadline_;
};

}  // namespace dominotsp
