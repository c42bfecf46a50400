#include "harness/explore/move.h"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

namespace baton::explore {
namespace {

using spec::Role;

// Small enough that no scenario's clocks can outgrow the 32 bits in which a message is kept.
constexpr Int kLargestValue = 100'000;

bool has_id(Role role) { return role == Role::kReplica || role == Role::kMetasrv; }

bool can_make(Role role, int kind) {
  constexpr int kReplicaEnd = mp11::mp_size<EventsOf<core::replica::Table>>::value;
  constexpr int kProcedureEnd = kReplicaEnd + mp11::mp_size<EventsOf<core::procedure::Table>>::value;
  if (kind < kReplicaEnd) return role == Role::kReplica;
  return kind < kProcedureEnd ? role == Role::kMetasrv : !has_id(role);
}

Result<int> find_kind(Role role, std::string_view name) {
  std::vector<std::string_view> known;
  for (int kind = 0; kind < kKinds; ++kind) {
    if (!can_make(role, kind)) continue;
    if (shape_of_kind(kind).name == name) return kind;
    known.emplace_back(shape_of_kind(kind).name);
  }
  return fail(Code::kInvalidArguments, "there is no move '{}'; choose from {}", name, fmt::join(known, ", "));
}

Status parse_fields(std::span<const std::string_view> words, Move& move) {
  const core::Shape& shape = shape_of_kind(move.kind);
  move.values.resize(shape.fields.size());
  std::vector<bool> given(shape.fields.size());
  for (const std::string_view word : words) {
    const std::size_t equals = word.find('=');
    const std::size_t field = std::ranges::find(shape.fields, word.substr(0, equals)) - shape.fields.begin();
    if (equals == std::string_view::npos || field == shape.fields.size()) {
      return fail(Code::kInvalidArguments, "'{}' is not FIELD=NUMBER with one of {}'s fields ({})", word,
                  shape.name, fmt::join(shape.fields, ", "));
    }
    if (given[field]) return fail(Code::kInvalidArguments, "{} is given twice", shape.fields[field]);
    given[field] = true;
    const auto value = parse_number(word.substr(equals + 1), 0, kLargestValue);
    BATON_TRY(value);
    move.values[field] = *value;
  }
  return {};
}

}  // namespace

const core::Shape& shape_of_kind(int kind) {
  static const auto shapes = []<class... Types>(core::List<Types...>) {
    return std::array{&core::shape_of<Types>()...};
  }(MoveTypes{});
  return *shapes.at(kind);
}

std::string Move::actor_text() const {
  const std::string_view name = spec::kRoleNames.at(static_cast<int>(role));
  return has_id(role) ? fmt::format("{} {}", name, actor) : std::string(name);
}

std::string Move::event_text() const { return shape_of_kind(kind).text({values.data(), values.size()}); }

Result<Int> parse_number(std::string_view word, Int least, Int most) {
  Int value = 0;
  const auto [end, error] = std::from_chars(word.begin(), word.end(), value);
  if (error == std::errc{} && end == word.end() && value >= least && value <= most) return value;
  return fail(Code::kInvalidArguments, "'{}' is not a number from {} to {}", word, least, most);
}

Result<Move> parse_move(std::span<const std::string_view> words) {
  const auto* const role = std::ranges::find(spec::kRoleNames, words.front());
  if (role == spec::kRoleNames.end()) {
    return fail(Code::kInvalidArguments, "a move starts with one of {}, not '{}'",
                fmt::join(spec::kRoleNames, ", "), words.front());
  }
  Move move{.role = static_cast<Role>(role - spec::kRoleNames.begin())};
  const std::size_t name = has_id(move.role) ? 2 : 1;
  if (words.size() <= name) {
    return fail(Code::kInvalidArguments, "expected {}{} MOVE [FIELD=NUMBER]...", *role,
                has_id(move.role) ? " NUMBER" : "");
  }
  if (has_id(move.role)) {
    const auto actor = parse_number(words[1], 1, kLargestValue);
    BATON_TRY(actor);
    move.actor = *actor;
  }
  const auto kind = find_kind(move.role, words[name]);
  BATON_TRY(kind);
  move.kind = *kind;
  BATON_TRY(parse_fields(words.subspan(name + 1), move));
  return move;
}

}  // namespace baton::explore
