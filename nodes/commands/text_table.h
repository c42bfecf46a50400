// Prints results for people to read. One thread.
//
// It holds back only a bounded number of rows to measure the columns, so a later row may widen one.
#pragma once

#include <string>
#include <vector>

#include "nodes/commands/console.h"
#include "nodes/sql/sink.h"
#include "nodes/table/time_zone.h"

namespace baton::commands {

class TextTable final : public sql::Sink {
 public:
  // `title` is printed above the first table.
  explicit TextTable(const Console& console, std::string title = "")
      : console_(console), title_(std::move(title)) {}

  // Rather than in UTC. `zone` must outlive this, and may change between tables.
  void show_times_in(const table::TimeZone& zone) { zone_ = &zone; }

  Status affected_rows(std::uint64_t count) override;
  Status header(std::span<const sql::ResultColumn> columns) override;
  Status row(std::span<const table::Value> values) override;
  // Does nothing if no table is open.
  Status end_rows() override;
  Status keep_going() override { return check_output(console_); }

  // Ends a table whose statement failed: it prints no count, and no header without rows.
  void abandon();

 private:
  using Cells = std::vector<std::string>;

  void hold(Cells cells);
  void flush();
  std::string rule() const;
  std::string line(const Cells& cells, bool is_header) const;

  const Console& console_;
  std::string title_;
  const table::TimeZone* zone_ = nullptr;
  std::vector<pb::DataType> types_;  // Empty if no table is open.
  std::vector<std::size_t> widths_;
  std::vector<Cells> held_;
  std::size_t held_bytes_ = 0;
  bool header_is_held_ = false;
  std::uint64_t rows_ = 0;
};

}  // namespace baton::commands
