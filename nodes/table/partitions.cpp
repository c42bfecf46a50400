#include "nodes/table/partitions.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "nodes/base/limits.h"
#include "nodes/table/partition_rule.h"
#include "nodes/table/text.h"
#include "nodes/table/timestamp.h"

namespace baton::table {
namespace {

// Bound the time and the memory of compiling one table's rules.
constexpr std::size_t kIntervals = 1 << 18;
constexpr std::size_t kSteps = 1 << 22;

// Of the last of `lows` that is not above `rank`.
std::size_t position_of(const std::vector<std::string>& lows, std::string_view rank) {
  const auto above = std::upper_bound(lows.begin(), lows.end(), rank);
  return above == lows.begin() ? 0 : above - lows.begin() - 1;
}

// The positions of the pieces that `interval` touches, as a half-open range.
std::pair<std::size_t, std::size_t> pieces_of(const std::vector<std::string>& lows,
                                              const Interval& interval) {
  const auto end = interval.high ? std::ranges::lower_bound(lows, *interval.high) : lows.end();
  return {position_of(lows, interval.low), end - lows.begin()};
}

// One value of the interval, chosen to be easy to read.
std::string example_of(const Interval& interval, pb::DataType type) {
  RankBuffer buffer;
  std::string rank = interval.low;
  std::string plainer = rank;
  if (is_bytes(type)) {
    if (plainer.ends_with('\0')) plainer.back() = '0';
  } else if (is_real(type)) {
    const double low = std::get<double>(value_of_rank(rank, type));
    plainer = rank_of(rank == lowest_rank(type) ? 0.0 : std::ceil(low), buffer);
  } else if (rank == lowest_rank(type) && (is_signed(type) || is_timestamp(type))) {
    const Value high = interval.high ? value_of_rank(*interval.high, type) : Value(std::int64_t{1});
    plainer = rank_of(std::get<std::int64_t>(high) - 1, buffer);
  }
  if (!interval.high || plainer < *interval.high) rank = plainer;
  const Value value = value_of_rank(rank, type);
  return is_timestamp(type) ? quote_text(format_timestamp(std::get<std::int64_t>(value), type))
                            : describe(value);
}

tl::unexpected<Error> too_intricate() {
  return fail(
      Code::kInvalidArguments,
      "the partition rules cut the key into more pieces than the limit allows; use fewer columns or bounds");
}

}  // namespace

// Cuts a column at every bound that a rule gives it, and each piece by the next column. Then a piece of the
// last level lies wholly inside or outside each rule, and must be inside exactly one.
class Partitions::Compiler {
 public:
  Compiler(const pb::Table& table, std::vector<Node>& nodes) : table_(table), nodes_(nodes) {}

  Status run() {
    std::size_t intervals = 0;
    for (int region = 0; region < table_.partition_rules_size(); ++region) {
      auto boxes = parse_partition_rule(table_.partition_rules(region), table_);
      BATON_TRY(boxes);
      if (boxes->empty())
        return fail(Code::kInvalidArguments, "no row can satisfy the partition rule ({})", rule(region));
      for (Box& box : *boxes) {
        for (const ValueSet& set : box) intervals += set.size();
        claims_.push_back({std::move(box), region});
      }
      if (intervals > kIntervals) return too_intricate();
    }
    Claims all;
    for (const Claim& claim : claims_) all.push_back(&claim);
    BATON_TRY(build(all));
    return {};
  }

 private:
  struct Claim {
    Box box;
    int region;
  };
  using Claims = std::vector<const Claim*>;

  Result<std::uint32_t> build(const Claims& claims) {
    const std::size_t level = path_.size();
    if (std::cmp_equal(level, table_.partition_columns_size())) return owner(claims);

    Node node{.lows = cuts(claims, level)};
    std::vector<Claims> inside(node.lows.size());
    for (const Claim* claim : claims) {
      for (const Interval& interval : claim->box[level]) {
        const auto [first, end] = pieces_of(node.lows, interval);
        steps_ += end - first;
        if (steps_ > kSteps) return too_intricate();
        for (std::size_t piece = first; piece < end; ++piece) inside[piece].push_back(claim);
      }
    }
    pieces_ += inside.size();
    if (pieces_ > kSteps / 4) return too_intricate();

    const auto index = static_cast<std::uint32_t>(nodes_.size());
    nodes_.emplace_back();
    for (std::size_t piece = 0; piece < inside.size(); ++piece) {
      path_.push_back({node.lows[piece]});
      if (piece + 1 < inside.size()) path_.back().high = node.lows[piece + 1];
      const auto child = build(inside[piece]);
      BATON_TRY(child);
      node.children.push_back(*child);
      path_.pop_back();
    }
    nodes_[index] = std::move(node);
    return index;
  }

  std::vector<std::string> cuts(const Claims& claims, std::size_t level) const {
    std::vector<std::string> lows{lowest_rank(column(level).type())};
    for (const Claim* claim : claims) {
      for (const Interval& interval : claim->box[level]) {
        lows.push_back(interval.low);
        if (interval.high) lows.push_back(*interval.high);
      }
    }
    std::ranges::sort(lows);
    lows.erase(std::unique(lows.begin(), lows.end()), lows.end());
    return lows;
  }

  Result<std::uint32_t> owner(const Claims& claims) const {
    if (claims.empty())
      return fail(Code::kInvalidArguments, "the partition rules have a gap: none takes {}", example());
    const int first = claims.front()->region;
    const int last = claims.back()->region;
    if (first == last) return first;
    return fail(Code::kInvalidArguments, "the partition rules overlap: both ({}) and ({}) take {}",
                rule(first), rule(last), example());
  }

  std::string example() const {
    std::string row;
    for (std::size_t level = 0; level < path_.size(); ++level) {
      row += fmt::format("{}{} = {}", level == 0 ? "" : ", ", excerpt(column(level).name()),
                         example_of(path_[level], column(level).type()));
    }
    return row;
  }

  const pb::Column& column(std::size_t level) const {
    return table_.columns(static_cast<int>(table_.partition_columns(static_cast<int>(level))));
  }
  std::string rule(int region) const { return excerpt(table_.partition_rules(region)); }

  const pb::Table& table_;
  std::vector<Node>& nodes_;
  std::vector<Claim> claims_;   // By ascending region.
  std::vector<Interval> path_;  // The piece that is being cut, on each level above.
  std::size_t steps_ = 0;
  std::size_t pieces_ = 0;
};

Result<Partitions> Partitions::compile(const pb::Table& table) {
  Partitions partitions;
  std::vector<std::size_t> columns(table.partition_columns().begin(), table.partition_columns().end());
  if (columns.size() > kPartitionColumns)
    return fail(Code::kInvalidArguments, "a table can have at most {} partition columns", kPartitionColumns);
  for (const std::size_t index : columns) {
    if (std::cmp_greater_equal(index, table.columns_size()))
      return fail(Code::kInvalidArguments, "a partition column is not a column of the table");
    const pb::Column& column = table.columns(static_cast<int>(index));
    // Otherwise a row that is written again could land in another region, beside its old self.
    if (column.role() == pb::Column::FIELD)
      return fail(Code::kInvalidArguments,
                  "the partition column {} must be in the primary key, or be the time index",
                  quote_name(excerpt(column.name())));
    if (std::ranges::count(columns, index) > 1)
      return fail(Code::kInvalidArguments, "the partition column {} is listed twice",
                  quote_name(excerpt(column.name())));
  }
  if (table.partition_rules().empty()) return partitions;

  partitions.size_ = table.partition_rules().size();
  if (partitions.size_ > limits::kRegionsPerTable)
    return fail(Code::kInvalidArguments, "{} partition rules pass the limit of {} regions in a table",
                partitions.size_, limits::kRegionsPerTable);
  partitions.columns_ = std::move(columns);
  BATON_TRY(Compiler(table, partitions.nodes_).run());
  return partitions;
}

std::uint32_t Partitions::route(std::span<const Value> row) const {
  std::uint32_t index = 0;
  RankBuffer buffer;
  for (const std::size_t column : columns_) {
    const Node& node = nodes_[index];
    index = node.children[is_null(row[column]) ? 0 : position_of(node.lows, rank_of(row[column], buffer))];
  }
  return index;
}

std::vector<std::uint32_t> Partitions::prune(const Filter& filter) const {
  std::vector<bool> found(size_);
  if (std::ranges::none_of(filter, [](const auto& entry) { return entry.second.empty(); }))
    visit(0, 0, filter, found);
  std::vector<std::uint32_t> numbers;
  for (std::uint32_t number = 0; number < size_; ++number) {
    if (found[number]) numbers.push_back(number);
  }
  return numbers;
}

void Partitions::visit(std::size_t level, std::uint32_t index, const Filter& filter,
                       std::vector<bool>& found) const {
  if (level == columns_.size()) {
    found[index] = true;
    return;
  }
  const Node& node = nodes_[index];
  const ValueSet everything{Interval{}};
  const auto wanted = filter.find(columns_[level]);
  std::size_t piece = 0;
  for (const Interval& interval : wanted == filter.end() ? everything : wanted->second) {
    const auto [first, end] = pieces_of(node.lows, interval);
    for (piece = std::max(piece, first); piece < end; ++piece)
      visit(level + 1, node.children[piece], filter, found);
  }
}

}  // namespace baton::table
