// A large work array: aligned to a cache line, and uninitialised, so that the threads that fill it also
// share the cost of its page faults.
#pragma once

#include <cstdlib>
#include <limits>
#include <memory>
#include <new>
#include <type_traits>

#if defined(__linux__)
#include <sys/mman.h>
#endif

#include "spherenets/runtime/isa.hpp"

namespace spherenets {

template <class Item>
class Buffer {
  static_assert(std::is_trivially_destructible_v<Item>);

 public:
  Buffer() = default;

  explicit Buffer(Index size) : size_(size) {
    constexpr Index huge_page = Index{1} << 21;
    constexpr auto item_bytes = static_cast<Index>(sizeof(Item));
    if (size < 0 || size > std::numeric_limits<Index>::max() / 2 / item_bytes) throw std::bad_alloc();
    const Index alignment = size * item_bytes >= huge_page ? huge_page : 64;
    const Index bytes = round_up(size * item_bytes + 1, alignment);
    items_.reset(static_cast<Item*>(std::aligned_alloc(alignment, bytes)));
    if (!items_) throw std::bad_alloc();
#if defined(MADV_HUGEPAGE)
    if (alignment == huge_page) madvise(items_.get(), bytes, MADV_HUGEPAGE);
#endif
  }

  [[nodiscard]] Index size() const { return size_; }
  [[nodiscard]] Item* data() { return items_.get(); }
  [[nodiscard]] const Item* data() const { return items_.get(); }
  Item& operator[](Index i) { return items_.get()[i]; }
  const Item& operator[](Index i) const { return items_.get()[i]; }

 private:
  struct Free {
    void operator()(Item* items) const { std::free(items); }
  };

  std::unique_ptr<Item, Free> items_;
  Index size_ = 0;
};

}  // namespace spherenets
