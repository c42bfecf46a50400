#include <absl/strings/ascii.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "nodes/commands/console.h"
#include "nodes/commands/query.h"
#include "nodes/commands/text_table.h"
#include "nodes/frontend/json/json.h"

namespace baton::commands {
namespace {

struct Section {
  const char* key;
  const char* title;
  const char* sql;
  // Empty if all is well. Only the sections on health have one, and a frontend of 0.1.0 lacks their columns.
  std::string (*fault_in)(std::span<const table::Value> row) = nullptr;
  const char* fault_if_empty = nullptr;
};

std::string_view text_at(std::span<const table::Value> row, std::size_t column) {
  const auto* text = column < row.size() ? std::get_if<table::Text>(&row[column]) : nullptr;
  return text != nullptr ? text->bytes : std::string_view();
}

std::string fault_in_store(std::span<const table::Value> row) {
  if (text_at(row, 3) == "ALIVE") return {};
  std::string kind = absl::AsciiStrToLower(std::string(text_at(row, 0)));
  std::ranges::replace(kind, '_', ' ');
  return fmt::format("the {} at {} is failing for {}", kind, text_at(row, 2), text_at(row, 5));
}

std::string fault_in_regions(std::span<const table::Value> row) {
  const auto count = row.empty() ? 0 : static_cast<std::uint64_t>(table::integer_of(row[0]).value_or(0));
  return fmt::format("{} not served, as {}", count_of(count, "region"), text_at(row, 2));
}

constexpr auto kSections = std::to_array<Section>({
    {"nodes", "Nodes",
     "SELECT peer_type, peer_id, peer_addr, node_status, version, start_time, zone, duty "
     "FROM information_schema.cluster_info WHERE peer_type IN ('DATANODE', 'FRONTEND', 'METASRV') "
     "ORDER BY peer_type, peer_id"},
    {"stores", "Stores",
     "SELECT peer_type, peer_id, peer_addr, node_status, failing_since, failing_for, error "
     "FROM information_schema.cluster_info WHERE peer_type NOT IN ('DATANODE', 'FRONTEND', 'METASRV')",
     fault_in_store,
     "no store's health is reported, as the frontend or the leading metasrv is of an older version; upgrade "
     "it"},
    {"regions", "Regions",
     "SELECT table_schema, table_name, region_id, peer_id, is_leader, status, epoch "
     "FROM information_schema.region_peers ORDER BY table_schema, table_name, region_id, is_leader DESC, "
     "peer_id"},
    {"unserved", "Regions that are not served",
     "SELECT count(*) AS regions, min(region_id) AS first_region, unserved AS cause "
     "FROM information_schema.region_statistics WHERE unserved IS NOT NULL GROUP BY unserved ORDER BY 2",
     fault_in_regions},
    {"procedures", "Procedures (all that run, and the last 10)",
     "SELECT procedure_id, procedure_type, region_id, from_peer, to_peer, status, step, write_pause_us, "
     "moves_left, blocked_by, error "
     "FROM information_schema.procedure_info WHERE status NOT IN ('Done', 'Failed') OR procedure_id IN "
     "(SELECT procedure_id FROM information_schema.procedure_info ORDER BY start_time DESC LIMIT 10) "
     "ORDER BY start_time, procedure_id"},
});

// Appends each row as an object, with commas between.
class JsonObjects final : public sql::Sink {
 public:
  explicit JsonObjects(std::string& out) : out_(out) {}

  Status affected_rows(std::uint64_t /*count*/) override { return {}; }

  Status header(std::span<const sql::ResultColumn> columns) override {
    columns_.assign(columns.begin(), columns.end());
    return {};
  }

  Status row(std::span<const table::Value> values) override {
    out_ += std::exchange(has_rows_, true) ? ",{" : "{";
    for (std::size_t i = 0; i < values.size(); ++i) {
      out_ += fmt::format("{}{}:", i == 0 ? "" : ",", json::quoted(columns_.at(i).name));
      json::append_value(out_, values[i]);
    }
    out_ += '}';
    return {};
  }

 private:
  std::string& out_;
  std::vector<sql::ResultColumn> columns_;
  bool has_rows_ = false;
};

// Passes a section on, and notes what in it is not working. So the verdict is on the very rows that are
// shown.
class Checker final : public sql::Sink {
 public:
  Checker(sql::Sink& shown, const Section& section, std::vector<std::string>& faults)
      : shown_(shown), section_(section), faults_(faults) {}

  Status affected_rows(std::uint64_t count) override { return shown_.affected_rows(count); }
  Status header(std::span<const sql::ResultColumn> columns) override { return shown_.header(columns); }
  Status end_rows() override { return shown_.end_rows(); }
  Status keep_going() override { return shown_.keep_going(); }

  Status row(std::span<const table::Value> values) override {
    has_rows_ = true;
    if (section_.fault_in != nullptr) {
      if (std::string fault = section_.fault_in(values); !fault.empty()) faults_.push_back(std::move(fault));
    }
    return shown_.row(values);
  }

  bool has_rows() const { return has_rows_; }

 private:
  sql::Sink& shown_;
  const Section& section_;
  std::vector<std::string>& faults_;
  bool has_rows_ = false;
};

// Gives what is not working.
Result<std::vector<std::string>> print_status(Client& client, const Console& console, bool json) {
  SqlState state;
  std::vector<std::string> faults;
  const auto show = [&](const Section& section, sql::Sink& sink) -> Status {
    Checker checker(sink, section, faults);
    const Status shown = query(client, section.sql, state, checker);
    const bool is_too_new =
        !shown && section.fault_in != nullptr && shown.error().code == Code::kColumnNotFound;
    if (!is_too_new) BATON_TRY(shown);
    if (section.fault_if_empty != nullptr && !checker.has_rows()) faults.emplace_back(section.fault_if_empty);
    return {};
  };
  std::string text;
  for (const Section& section : kSections) {
    const bool is_first = &section == kSections.data();
    if (json) {
      text += fmt::format("{}\"{}\":[", is_first ? '{' : ',', section.key);
      JsonObjects objects(text);
      BATON_TRY(show(section, objects));
      text += ']';
    } else {
      TextTable table(console, fmt::format("{}{}\n", is_first ? "" : "\n", section.title));
      BATON_TRY(show(section, table));
    }
  }
  if (json) print(console.out, text + "}\n");
  return faults;
}

}  // namespace
}  // namespace baton::commands

namespace baton {

int run_status(const StatusOptions& options, const Console& console) {
  Client client(options.address, {}, options.access);
  const auto faults = commands::print_status(client, console, options.json);
  if (!faults) return commands::conclude(console, options.json, fail(faults.error()));
  if (!options.check || faults->empty()) return commands::conclude(console, options.json, {});
  // The JSON is complete, and no second document may follow it.
  return commands::conclude(console, false, fail(Code::kUnavailable, "{}", fmt::join(*faults, "; ")));
}

}  // namespace baton
