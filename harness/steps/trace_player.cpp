#include "harness/steps/trace_player.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include <algorithm>

#include "harness/steps/rows.h"
#include "nodes/trace/format.h"

namespace baton::steps {
namespace {

using Int = std::int64_t;
using Words = std::vector<absl::string_view>;

// The tables add and multiply what they are given. Only replica ids are larger, and those are just compared.
constexpr Int kLargestQuantity = Int{1} << 56;

template <class T>
Result<T> parse_fields(std::span<const absl::string_view> words) {
  const core::Shape& shape = core::shape_of<T>();
  std::vector<Int> values(shape.fields.size());
  for (const absl::string_view word : words) {
    const std::pair<std::string, absl::string_view> parts = absl::StrSplit(word, absl::MaxSplits('=', 1));
    const auto field = std::ranges::find(shape.fields, parts.first);
    if (field == shape.fields.end())
      return fail(Code::kInvalidArguments, "{} has no field {}", shape.name, parts.first);
    Int& value = values[field - shape.fields.begin()];
    const bool is_id = field->ends_with("replica") || *field == "self" || *field == "writer" ||
                       *field == "successor" || *field == "office_until";
    if (!absl::SimpleAtoi(parts.second, &value) || value < 0 || (value > kLargestQuantity && !is_id)) {
      return fail(Code::kInvalidArguments, "{} needs a number that is in range", parts.first);
    }
  }
  return core::unflatten<T>(values);
}

template <class Table>
class Player final : public TracePlayer {
 public:
  Result<Int> load(const std::string& line) override {
    const std::size_t arrow = line.find(trace::kArrow);
    const Words words = absl::StrSplit(absl::string_view(line).substr(0, arrow), ' ', absl::SkipEmpty());
    Int time = 0;
    if (words.size() < 3 || !absl::SimpleAtoi(words[0], &time) ||
        !absl::SimpleAtoi(words[1], &region_.value)) {
      return fail(Code::kInvalidArguments, "expected a time, a region and an event");
    }
    const std::string name(words[2]);
    const auto fields = std::span(words).subspan(3);
    fresh_.reset();
    if (arrow == std::string::npos) {
      if (name != core::shape_of<Context>().name)
        return fail(Code::kInvalidArguments, "expected `->` and the step's outcome");
      auto context = parse_fields<Context>(fields);
      BATON_TRY(context);
      fresh_ = *context;
      return time;
    }
    if (!machines_.contains(region_))
      return fail(Code::kInvalidArguments, "region {} has no Context line before this", region_.value);
    BATON_TRY(parse_event(name, fields));
    claimed_ = line.substr(arrow + trace::kArrow.size());
    // A read is served as of its clock reading, however long the process then takes to record it.
    if constexpr (std::is_same_v<Table, ReplicaTable>) {
      if (const auto* read = std::get_if<core::replica::Read<Int>>(&event_)) return read->now.value;
    }
    return time;
  }

  Played play(Checker& checker) override {
    core::Machine<Table>& machine = machines_[region_];
    if (fresh_) {
      machine = {.context = *fresh_};
      return {};
    }
    const core::Machine<Table> before = machine;
    const core::Step<Table> step = core::step(machine, event_);
    if (!step.row) {
      return {{},
              Finding{kAsTheTable,
                      fmt::format("no row of {} takes {}", core::state_names<Table>().at(before.state),
                                  core::text_of(event_))}};
    }
    const std::size_t row = *step.row + (std::is_same_v<Table, ReplicaTable> ? first_replica_row() : 0);
    if (const std::string outcome = trace::outcome_text(step, machine); outcome != claimed_) {
      return {row, Finding{kAsTheTable, fmt::format("the row {} gives `{}`, not `{}`", all_rows()[row].text,
                                                    outcome, claimed_)}};
    }
    return {row, checker.check(Taken<Table>{region_, before, event_, step, machine})};
  }

 private:
  using Context = typename Table::template Context<Int>;
  using Event = core::EventOf<Table>;

  Status parse_event(const std::string& name, std::span<const absl::string_view> fields) {
    std::optional<Status> parsed;
    core::mp11::mp_for_each<Event>([&]<class Kind>(const Kind&) {
      if (core::shape_of<Kind>().name == name)
        parsed = parse_fields<Kind>(fields).map([this](const Kind& event) { event_ = event; });
    });
    if (!parsed)
      return fail(Code::kInvalidArguments, "the {} table has no event {}", trace::kTableName<Table>, name);
    return *parsed;
  }

  std::map<RegionId, core::Machine<Table>> machines_;
  RegionId region_;
  std::optional<Context> fresh_;
  Event event_;
  std::string claimed_;
};

}  // namespace

std::unique_ptr<TracePlayer> TracePlayer::of(std::string_view table) {
  if (table == trace::kTableName<ReplicaTable>) return std::make_unique<Player<ReplicaTable>>();
  if (table == trace::kTableName<ProcedureTable>) return std::make_unique<Player<ProcedureTable>>();
  return nullptr;
}

}  // namespace baton::steps
