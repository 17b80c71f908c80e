// The matrix of the LP A x - s = 0, by columns. Its variables are the columns x, and then a slack s
// for each row, which carries the row's bounds.
#pragma once

#include <span>
#include <vector>

#include "common/native/adjacency.hpp"

namespace dominotsp::simplex {

// The coefficients are small integers, which a float holds exactly in half the cache.
struct Entry {
  int index;
  float value;
};

using Lines = Adjacency<Entry>;

class Matrix {
 public:
  int rows() const { return static_cast<int>(slacks_.size()); }
  int columns() const { return columns_.size(); }
  int variables() const { return columns() + rows(); }

  std::span<const Entry> column(int variable) const {
    if (variable < columns()) return columns_[variable];
    return {&slacks_[variable - columns()], 1};
  }

  void add_rows(const Lines& added) {
    columns_ = Lines(columns(), [&](auto add) {
      copy_columns(add);
      for (int i = 0; i < added.size(); ++i) {
        for (auto [j, value] : added[i]) add(j, Entry{rows() + i, value});
      }
    });
    for (int i = 0; i < added.size(); ++i) slacks_.push_back({rows(), -1});
  }

  void add_columns(const Lines& added) {
    columns_ = Lines(columns() + added.size(), [&](auto add) {
      copy_columns(add);
      for (int j = 0; j < added.size(); ++j) {
        for (Entry entry : added[j]) add(columns() + j, entry);
      }
    });
  }

  void remove(std::span<const bool> doomed_rows, std::span<const bool> doomed_columns) {
    const std::vector<int> row = renumbered(doomed_rows);
    const std::vector<int> column = renumbered(doomed_columns);
    columns_ = Lines(column.back(), [&](auto add) {
      copy_columns([&](int j, Entry entry) {
        if (doomed_columns[j] || doomed_rows[entry.index]) return;
        add(column[j], Entry{row[entry.index], entry.value});
      });
    });
    slacks_.resize(row.back());
  }

 private:
  template <class Add>
  void copy_columns(Add&& add) const {
    for (int j = 0; j < columns(); ++j) {
      for (Entry entry : columns_[j]) add(j, entry);
    }
  }

  // How many lines stay before each, and last how many stay in all.
  static std::vector<int> renumbered(std::span<const bool> doomed) {
    std::vector<int> numbers{0};
    for (bool goes : doomed) numbers.push_back(numbers.back() + !goes);
    return numbers;
  }

  Lines columns_;
  std::vector<Entry> slacks_;
};

}  // namespace dominotsp::simplex
