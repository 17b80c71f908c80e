// Signed integers of 128 bits, for exact sums of products of 64-bit integers.
#pragma once

#include <cmath>
#include <compare>
#include <cstdint>

namespace dominotsp {

// For compilers that lack them. Two's complement in two words, so sums and products wrap alike.
class PortableWide {
 public:
  constexpr PortableWide(int64_t value = 0)
      : high_(value < 0 ? ~uint64_t{0} : 0), low_(static_cast<uint64_t>(value)) {}

  constexpr uint64_t high() const { return high_; }
  constexpr uint64_t low() const { return low_; }

  friend constexpr PortableWide operator+(PortableWide a, PortableWide b) {
    const uint64_t low = a.low_ + b.low_;
    const uint64_t carry = low < a.low_;
    return {a.high_ + b.high_ + carry, low};
  }

  friend constexpr PortableWide operator-(PortableWide a, PortableWide b) {
    const uint64_t borrow = a.low_ < b.low_;
    return {a.high_ - b.high_ - borrow, a.low_ - b.low_};
  }

  friend constexpr PortableWide operator*(PortableWide a, PortableWide b) {
    return {high_product(a.low_, b.low_) + a.high_ * b.low_ + a.low_ * b.high_, a.low_ * b.low_};
  }

  constexpr PortableWide& operator+=(PortableWide other) { return *this = *this + other; }
  constexpr PortableWide& operator-=(PortableWide other) { return *this = *this - other; }

  friend constexpr bool operator==(PortableWide, PortableWide) = default;

  friend constexpr std::strong_ordering operator<=>(PortableWide a, PortableWide b) {
    if (a.high_ == b.high_) return a.low_ <=> b.low_;
    return static_cast<int64_t>(a.high_) <=> static_cast<int64_t>(b.high_);
  }

  explicit constexpr operator int64_t() const { return static_cast<int64_t>(low_); }

  // To within two roundings. The size goes first, since the words of a small negative would cancel.
  explicit operator double() const {
    const bool is_negative = *this < 0;
    const PortableWide size = is_negative ? 0 - *this : *this;
    const double sum =
        std::ldexp(static_cast<double>(size.high_), 64) + static_cast<double>(size.low_);
    return is_negative ? -sum : sum;
  }

 private:
  constexpr PortableWide(uint64_t high, uint64_t low) : high_(high), low_(low) {}

  // The upper word of a product, by long multiplication of half words.
  static constexpr uint64_t high_product(uint64_t a, uint64_t b) {
    constexpr uint64_t kHalf = 0xFFFFFFFF;
    const uint64_t lowest = (a & kHalf) * (b & kHalf);
    const uint64_t first = (a >> 32) * (b & kHalf) + (lowest >> 32);
    const uint64_t second = (a & kHalf) * (b >> 32) + (first & kHalf);
    return (a >> 32) * (b >> 32) + (first >> 32) + (second >> 32);
  }

  uint64_t high_;
  uint64_t low_;
};

// Clang has the type on Windows too, but not the library behind it.
#if defined(__SIZEOF_INT128__) && !defined(_WIN32)
using Wide = __int128;
#else
using Wide = PortableWide;
#endif

}  // namespace dominotsp
