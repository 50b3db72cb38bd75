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
#include <limits>
#include <span>
#include <utility>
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

// The lines sign·(count − w·y) in order of y, less those that are nowhere the highest of their slab.
class Envelope {
 public:
  // Takes `count` edges from edge_at(0), edge_at(1), ... `spare` is scratch.
  template <class EdgeAt>
  void build(double sign, double least_width, double most_width, Index count, const EdgeAt& edge_at,
             Buffer<Edge>& spare, Job& job) {
    sign_ = sign;
    // Later lines gain on earlier ones towards one end of the range of w. A line is needed only if it
    // beats all earlier ones at that end, and all later ones at the other.
    make_room(spare, count);
    Edge* const first = spare.data();
    const Index leaders = keep_leaders<1>(count, edge_at, sign > 0 ? least_width : most_width, first, job);
    make_room(storage_, leaders);
    const auto backwards = [=](Index i) { return first[leaders - 1 - i]; };
    Edge* const end = storage_.data() + leaders;
    Edge* const begin =
        end - keep_leaders<-1>(leaders, backwards, sign > 0 ? most_width : least_width, end - 1, job);

    // Of the rest, some are beaten by their two neighbours together.
    Index size = 0;
    for_each_polling(end - begin, job, [&](Index i) {
      const Edge edge = begin[i];
      while (size >= 2 && begin[size - 2].slab == edge.slab && hidden(begin[size - 2], begin[size - 1], edge))
        --size;
      begin[size++] = edge;
    });
    edges_ = {begin, begin + size};
  }

  [[nodiscard]] std::span<const Edge> edges() const { return edges_; }
  [[nodiscard]] double sign() const { return sign_; }
  [[nodiscard]] double at(const Edge& edge, double width) const {
    return sign_ * (edge.count - width * edge.y);
  }

 private:
  // Keeps the edges that lead their slab so far at this width.
  template <int Step, class EdgeAt>
  Index keep_leaders(Index count, const EdgeAt& edge_at, double width, Edge* out, Job& job) const {
    constexpr double fresh_start = 1e200;
    const double sign = sign_;
    Index kept = 0;
    double lead = -fresh_start;
    Rank slab = 0;
    const auto leads = [&](Index i) {
      const Edge edge = edge_at(i);
      const double value = sign * (edge.count - width * edge.y);
      const double rival = lead - fresh_start * (edge.slab ^ slab);
      slab = edge.slab;
      lead = std::max(rival, value);
      return value > rival;
    };
    for_each_passing(count, job, leads, [&](Index i) { out[Step * kept++] = edge_at(i); });
    return kept;
  }

  [[nodiscard]] bool hidden(const Edge& before, const Edge& edge, const Edge& after) const {
    return sign_ * (edge.count - before.count) * (after.y - edge.y) <=
           sign_ * (after.count - edge.count) * (edge.y - before.y);
  }

  Buffer<Edge> storage_;
  std::span<const Edge> edges_;
  double sign_ = 1;
};

// What is sought: an excess (sign 1) or a deficit (sign −1), in boxes anchored at the origin or in any.
struct BoxKind {
  int sign;
  bool anchored;
};

// For a slab of a block, the points below it that a part has inside, and those still undecided.
struct Move {
  Rank count, slab;
};

struct EdgeScratch {
  Buffer<Move> moves;
  Buffer<Edge> edges;
};

class BlockEdges {
 public:
  // Starts from all the points. An edge touches the point inside it for an excess, and outside for a deficit.
  // They are thinned a batch at a time, so that a thread's memory goes with its block and not with N.
  void gather(const RankedPoints& points, BoxKind kind, const Block& part, EdgeScratch& scratch, Job& job) {
    reset(points, part);
    std::vector<Edge> top_edges;
    std::vector<Edge> bottom_edges;
    const Index expected = 2 * (Index{part.left.size()} + part.right.size());
    top_edges.reserve(expected);
    bottom_edges.reserve(kind.anchored ? 1 : expected);
    if (kind.anchored) bottom_edges.push_back({0, 0, 0});
    Move so_far{0, 0};
    for (Index begin = 0; begin <= points.count; begin += rows_per_task) {
      if (begin > 0) job.advance();
      const Index count = std::min(rows_per_task, points.count - begin);
      const auto rank_at = [&](Index i) { return points.by_y[begin + i].payload; };
      const Move* const moves = sort_out(so_far, count, rank_at, scratch, job);
      so_far = moves[count];
      const auto thin = [&](Envelope& envelope, int sign, std::vector<Edge>& kept) {
        const Index shift = sign > 0 ? begin : begin + 1;
        const auto edge_at = [&](Index j) {
          return Edge{points.y(shift + j), moves[j].count, moves[j].slab};
        };
        envelope.build(sign, least_width, most_width, count + 1, edge_at, scratch.edges, job);
        kept.insert(kept.end(), envelope.edges().begin(), envelope.edges().end());
      };
      thin(tops, kind.sign, top_edges);
      if (!kind.anchored) thin(bottoms, -kind.sign, bottom_edges);
    }
    const auto join = [&](Envelope& envelope, int sign, const std::vector<Edge>& kept) {
      const auto edge_at = [&](Index i) { return kept[i]; };
      envelope.build(sign, least_width, most_width, std::ssize(kept), edge_at, scratch.edges, job);
    };
    join(tops, kind.sign, top_edges);
    join(bottoms, -kind.sign, bottom_edges);
  }

  // Starts from a block that contains `part`.
  void narrow(const RankedPoints& points, const BlockEdges& whole, const Block& part, EdgeScratch& scratch,
              Job& job) {
    reset(points, part);
    const std::span<const Rank> ranks = whole.undecided;
    const Move* const moves =
        sort_out({0, 0}, std::ssize(ranks), [=](Index i) { return ranks[i]; }, scratch, job);
    for (const auto& [to, from] : {std::pair{&tops, &whole.tops}, std::pair{&bottoms, &whole.bottoms}}) {
      const std::span<const Edge> edges = from->edges();
      const auto edge_at = [=](Index i) {
        return Edge{edges[i].y, edges[i].count + moves[edges[i].slab].count, moves[edges[i].slab].slab};
      };
      to->build(from->sign(), least_width, most_width, std::ssize(edges), edge_at, scratch.edges, job);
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
  std::span<const Rank> undecided;  // in order of y
  Envelope tops, bottoms;

 private:
  void reset(const RankedPoints& points, const Block& part) {
    block = part;
    least_width = points.total * std::max(0.0, points.x[part.right.first] - points.x[part.left.last]);
    most_width = points.total * (points.x[part.right.last] - points.x[part.left.first]);
    make_room(ranks_, Index{part.left.size()} + part.right.size());
  }

  // Sorts out `count` more points, given by their ranks in order of y. Returns the move before each and
  // the one after the last.
  template <class RankAt>
  const Move* sort_out(Move move, Index count, const RankAt& rank_at, EdgeScratch& scratch, Job& job) {
    const Block part = block;
    make_room(scratch.moves, count + 1);
    Move* const moves = scratch.moves.data();
    moves[0] = move;
    Rank* next = ranks_.data() + move.slab;
    const auto stays = [&](Index i) {
      const Rank rank = rank_at(i);
      move = {move.count + part.inside(rank), move.slab + part.undecided(rank)};
      moves[i + 1] = move;
      return part.undecided(rank) != 0;
    };
    for_each_passing(count, job, stays, [&](Index i) { *next++ = rank_at(i); });
    undecided = {ranks_.data(), next};
    return moves;
  }

  Buffer<Rank> ranks_;
};

}  // namespace spherenets::detail
