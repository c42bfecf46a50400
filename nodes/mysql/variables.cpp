#include "nodes/mysql/variables.h"

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include <algorithm>
#include <array>

#include "nodes/table/text.h"
#include "nodes/table/time_zone.h"

namespace baton::mysql {
namespace {

constexpr const char* kModes = "PIPES_AS_CONCAT,STRICT_TRANS_TABLES,STRICT_ALL_TABLES";

struct Assignment {
  std::string_view name;
  std::string value;  // In lower case.
  std::string initial;
  Warnings& warnings;

  bool is_any(std::initializer_list<std::string_view> values) const {
    return std::ranges::count(values, value) > 0;
  }
  tl::unexpected<Refusal> refused(std::string_view why) const {
    return refuse(kWrongValueForVariable, "{} cannot be set to {}: {}", name,
                  table::quote_text(table::excerpt(value)), why);
  }
  std::string ignored(std::string_view why) const {
    warnings.emplace_back(kNotSupported, fmt::format("{} stays {}: {}", name, initial, why));
    return initial;
  }
};

// A rule gives the value that the variable takes.
using Rule = Outcome<std::string> (*)(const Assignment&);

Outcome<std::string> fixed(const Assignment& set) {
  if (table::same_ignoring_case(set.value, set.initial)) return set.initial;
  return set.refused(fmt::format("in Baton it is always '{}'", set.initial));
}

Outcome<std::string> harmless(const Assignment& set) {
  return set.value == set.initial ? set.initial : set.ignored("a connection cannot change it");
}

Outcome<std::string> autocommit(const Assignment& set) {
  if (!set.is_any({"0", "1"})) return set.refused("it is 0 or 1");
  if (set.value == "0") set.warnings.push_back(no_transactions());
  return set.value;
}

Outcome<std::string> character_set(const Assignment& set) {
  const bool unconverted = set.name == "character_set_results" && set.is_any({"null", "binary"});
  if (unconverted || set.is_any({"utf8", "utf8mb3", "utf8mb4"})) return set.initial;
  return set.refused("Baton speaks only UTF-8; use utf8mb4");
}

// Connectors name one as they connect. In MySQL too, a column's own collation decides how it compares.
Outcome<std::string> collation(const Assignment& set) {
  if (!set.value.starts_with("utf8")) return set.refused("Baton speaks only UTF-8; use utf8mb4_bin");
  return set.value.ends_with("_bin") ? set.initial : set.ignored("Baton compares text by its bytes");
}

Outcome<std::string> time_zone(const Assignment& set) {
  const auto zone = table::TimeZone::named(set.value);
  if (!zone) return refuse(kWrongValueForVariable, "{}", zone.error().message);
  return std::string(zone->name());
}

Outcome<std::string> isolation(const Assignment& set) {
  if (set.is_any({"read-committed", "read-uncommitted"})) return set.initial;
  return set.refused("Baton has no transactions, and each statement reads what is committed");
}

Outcome<std::string> sql_mode(const Assignment& set) {
  // Baton behaves so with or without them.
  constexpr auto kAlways = std::to_array<std::string_view>(
      {"no_auto_create_user", "no_auto_value_on_zero", "no_engine_substitution", "no_zero_date",
       "no_zero_in_date", "pipes_as_concat", "strict_all_tables", "strict_trans_tables"});
  bool ansi_quotes = false;
  for (const auto part : absl::StrSplit(set.value, absl::ByAnyChar(", "), absl::SkipEmpty())) {
    const std::string_view mode(part.data(), part.size());
    if (mode == "ansi_quotes") {
      ansi_quotes = true;
    } else if (std::ranges::count(kAlways, mode) == 0) {
      return set.refused(fmt::format("Baton lacks the mode {}", absl::AsciiStrToUpper(table::excerpt(mode))));
    }
  }
  return fmt::format("{}{}", ansi_quotes ? "ANSI_QUOTES," : "", kModes);
}

Outcome<std::string> wait_timeout(const Assignment& set) {
  std::uint64_t seconds = 0;
  if (!absl::SimpleAtoi(set.value, &seconds) || seconds == 0) return set.refused("it is a count of seconds");
  if (seconds > std::stoull(set.initial)) return set.ignored("that is the frontend's --mysql-idle-timeout");
  return std::to_string(seconds);
}

Outcome<std::string> read_preference(const Assignment& set) {
  if (set.is_any({"leader", "follower"})) return set.value;
  return set.refused("it is 'leader' or 'follower'");
}

struct Variable {
  std::string_view name;
  const char* initial;  // Null if the server gives it.
  Rule rule = fixed;
};

constexpr auto kVariables = std::to_array<Variable>({
    {"auto_increment_increment", "1"},
    {"autocommit", "1", autocommit},
    {"character_set_client", "utf8mb4", character_set},
    {"character_set_connection", "utf8mb4", character_set},
    {"character_set_database", "utf8mb4", character_set},
    {"character_set_results", "utf8mb4", character_set},
    {"character_set_server", "utf8mb4", character_set},
    {"collation_connection", "utf8mb4_bin", collation},
    {"collation_database", "utf8mb4_bin", collation},
    {"collation_server", "utf8mb4_bin", collation},
    {"foreign_key_checks", "0", harmless},
    {"init_connect", ""},
    {"interactive_timeout", nullptr, harmless},
    {"license", ""},
    {"lower_case_table_names", "0"},
    {"max_allowed_packet", nullptr},
    {"max_connections", nullptr},
    {"net_buffer_length", "16384", harmless},
    {"net_read_timeout", nullptr, harmless},
    {"net_write_timeout", nullptr, harmless},
    {"performance_schema", "0"},
    {"query_cache_size", "0"},
    {"query_cache_type", "0"},
    {"read_only", "0"},
    {"read_preference", "leader", read_preference},
    {"sql_auto_is_null", "0"},
    {"sql_mode", kModes, sql_mode},
    {"sql_notes", "1", harmless},
    {"sql_safe_updates", "0"},
    {"sql_select_limit", "18446744073709551615"},
    {"system_time_zone", "UTC"},
    {"time_zone", "UTC", time_zone},
    {"transaction_isolation", "READ-COMMITTED", isolation},
    {"transaction_read_only", "0"},
    {"tx_isolation", "READ-COMMITTED", isolation},
    {"tx_read_only", "0"},
    {"unique_checks", "0", harmless},
    {"version", nullptr},
    {"version_comment", "Baton"},
    {"wait_timeout", nullptr, wait_timeout},
});

Outcome<const Variable*> find(std::string_view name) {
  const auto* found = std::ranges::find(kVariables, name, &Variable::name);
  if (found != kVariables.end()) return found;
  return refuse(kUnknownVariable, "Baton has no variable {}; see SHOW VARIABLES", table::excerpt(name));
}

}  // namespace

Refusal no_transactions() {
  return {kNotSupported,
          "Baton has no transactions: each statement takes effect at once and cannot be undone"};
}

Variables::Variables(const Values& of_server) : of_server_(&of_server), values_(of_server) {
  for (const Variable& variable : kVariables) {
    if (variable.initial != nullptr) values_.emplace(variable.name, variable.initial);
  }
}

Outcome<std::string> Variables::get(std::string_view name) const {
  BATON_TRY(find(name));
  return values_.at(std::string(name));
}

Outcome<std::string> Variables::default_of(std::string_view name) const {
  const auto variable = find(name);
  BATON_TRY(variable);
  return (*variable)->initial != nullptr ? (*variable)->initial : of_server_->at(std::string(name));
}

Outcome<> Variables::set(std::string_view name, std::string_view value, Warnings& warnings) {
  const auto variable = find(name);
  BATON_TRY(variable);
  Assignment assignment{name, table::lower_case(value), *default_of(name), warnings};
  if (assignment.is_any({"on", "true"})) assignment.value = "1";
  if (assignment.is_any({"off", "false"})) assignment.value = "0";
  auto taken = (*variable)->rule(assignment);
  BATON_TRY(taken);
  values_.at(std::string(name)) = *std::move(taken);
  return {};
}

std::chrono::seconds Variables::wait_timeout() const {
  return std::chrono::seconds(std::stoll(values_.at("wait_timeout")));
}

}  // namespace baton::mysql
