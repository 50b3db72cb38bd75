// The horizontal edges that can still belong to the worst box, once its sides are confined to a block.
//
// A box's sides are at the points of x-ranks a ≤ b. Its excess counts the ranks a..b and its deficit counts
// a+1..b−1, each as a number of points, against w·height with w = N·(x_b − x_a). An edge at height y
// contributes ±(count below y − w·y), which is a line in w.
//
// In a block of pairs (a, b), only the points with a rank among the a or the b are undecided. They cut the
// square into slabs, and all edges in a slab gain or lose the same points. So a slab needs only the upper
// envelope of its lines over the block's range of w, which is seldom more than two of them.
#pragma once

#include <algorithm>
#include <vector>

#include "spherenets/discrepancy/ranks.hpp"

namespace spherenets::detail {

// Both ends are included.
struct RankRange {
  Rank first, last;

  [[nodiscard]] Rank size() const { return last - first + 1; }
  [[nodiscard]] bool holds(Rank rank) const {
    return static_cast<std::uint32_t>(rank - first) <= static_cast<std::uint32_t>(last - first);
  }
};

struct Block {
  RankRange left, right;

  [[nodiscard]] Index pairs() const { return Index{left.size()} * right.size(); }
  [[nodiscard]] Rank undecided(Rank rank) const { return Rank{left.holds(rank)} | Rank{right.holds(rank)}; }
  [[nodiscard]] Rank inside(Rank rank) const { return Rank{rank > left.last} & Rank{rank < right.first}; }
};

struct Edge {
  double y;
  Rank count;  // points below the edge that are between the sides of every box in the block
  Rank slab;   // undecided points below the edge
};

// The lines sign·(count − w·y), added in order of y, less those that are nowhere the highest of their slab.
class Envelope {
 public:
  void reset(double sign, double least_width, double most_width) {
    edges_.clear();
    sign_ = sign;
    early_ = sign > 0 ? most_width : least_width;
    late_ = sign > 0 ? least_width : most_width;
  }

  [[nodiscard]] const std::vector<Edge>& edges() const { return edges_; }
  [[nodiscard]] double sign() const { return sign_; }
  [[nodiscard]] double at(const Edge& edge, double width) const {
    return sign_ * (edge.count - width * edge.y);
  }

  void add(const Edge& edge) {
    if (shares_slab(edge, 1)) {
      if (at(edge, late_) <= at(edges_.back(), late_)) return;
      while (shares_slab(edge, 1) && hides_last(edge)) edges_.pop_back();
    }
    edges_.push_back(edge);
  }

 private:
  [[nodiscard]] bool shares_slab(const Edge& edge, std::size_t from_end) const {
    return edges_.size() >= from_end && edges_[edges_.size() - from_end].slab == edge.slab;
  }

  [[nodiscard]] bool hides_last(const Edge& edge) const {
    const Edge& last = edges_.back();
    if (at(edge, early_) >= at(last, early_)) return true;
    if (!shares_slab(edge, 2)) return false;
    const Edge& before = edges_[edges_.size() - 2];
    return sign_ * (last.count - before.count) * (edge.y - last.y) <=
           sign_ * (edge.count - last.count) * (last.y - before.y);
  }

  std::vector<Edge> edges_;
  double sign_ = 1;
  double early_ = 0;  // the end of the range of w that favours edges added early
  double late_ = 0;
};

// What is sought: an excess (sign 1) or a deficit (sign −1), in boxes anchored at the origin or in any.
struct BoxKind {
  int sign;
  bool anchored;
};

struct BlockEdges {
  // Starts from all the points. An edge touches the point inside it for an excess, and outside for a deficit.
  void gather(const RankedPoints& points, BoxKind kind, const Block& part, Job& job) {
    reset(points, kind.sign, part);
    if (kind.anchored) bottoms.add({0, 0, 0});
    Rank count = 0;
    for_each_polling(points.count + 1, job, [&](Index j) {
      const auto slab = static_cast<Rank>(undecided.size());
      tops.add({points.y(kind.sign > 0 ? j : j + 1), count, slab});
      if (!kind.anchored) bottoms.add({points.y(kind.sign > 0 ? j + 1 : j), count, slab});
      if (j == points.count) return;
      const Rank rank = points.by_y[j].payload;
      count += part.inside(rank);
      if (part.undecided(rank) != 0) undecided.push_back(rank);
    });
  }

  // Starts from a block that contains `part`. `moves` is scratch.
  void narrow(const RankedPoints& points, const BlockEdges& whole, const Block& part,
              std::vector<Edge>& moves) {
    reset(points, whole.tops.sign(), part);
    const std::size_t size = whole.undecided.size();
    if (moves.size() <= size) moves.resize(size + 1);
    undecided.resize(part.left.size() + part.right.size() + 1);
    Rank count = 0;
    Rank slab = 0;
    for (std::size_t i = 0; i < size; ++i) {
      const Rank rank = whole.undecided[i];
      undecided[slab] = rank;
      slab += part.undecided(rank);
      count += part.inside(rank);
      moves[i + 1] = {0, count, slab};
    }
    undecided.resize(slab);
    for (const auto& [to, from] : {std::pair{&tops, &whole.tops}, std::pair{&bottoms, &whole.bottoms}}) {
      for (const Edge& edge : from->edges()) {
        to->add({edge.y, edge.count + moves[edge.slab].count, moves[edge.slab].slab});
      }
    }
  }

  // No box of the block that has an undecided point between its edges is worth more.
  [[nodiscard]] double bound() const {
    const double width = tops.sign() > 0 ? least_width : most_width;
    const double credit = tops.sign() > 0 ? 1 : 0;
    double open = -std::numeric_limits<double>::infinity();
    double most = open;
    auto bottom = bottoms.edges().begin();
    for (const Edge& top : tops.edges()) {
      for (; bottom != bottoms.edges().end() && bottom->slab < top.slab; ++bottom) {
        open = std::max(open, bottoms.at(*bottom, width) - credit * bottom->slab);
      }
      most = std::max(most, open + tops.at(top, width) + credit * top.slab);
    }
    return most;
  }

  Block block{};
  double least_width = 0;
  double most_width = 0;
  std::vector<Rank> undecided;  // in order of y
  Envelope tops, bottoms;

 private:
  void reset(const RankedPoints& points, double sign, const Block& part) {
    block = part;
    least_width = points.total * std::max(0.0, points.x[part.right.first] - points.x[part.left.last]);
    most_width = points.total * (points.x[part.right.last] - points.x[part.left.first]);
    undecided.clear();
    tops.reset(sign, least_width, most_width);
    bottoms.reset(-sign, least_width, most_width);
  }
};

}  // namespace spherenets::detail
