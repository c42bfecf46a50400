#include "nodes/commands/text_table.h"

#include <algorithm>

#include "nodes/base/limits.h"
#include "nodes/lines/text.h"

namespace baton::commands {
namespace {

constexpr std::size_t kHeldRows = 10'000;
constexpr std::size_t kHeldBytes = 4 * limits::kMiB;
// One long value must not pad every row of its column.
constexpr std::size_t kWidestColumn = 120;

// fmt knows which characters are wide, and tells only through its padding.
std::size_t width_of(const std::string& text) {
  return 2 * text.size() - fmt::formatted_size("{:<{}}", text, text.size());
}

std::string cell_of(const table::Value& value, pb::DataType type, const table::TimeZone& zone) {
  if (const auto* text = std::get_if<table::Text>(&value)) return printable(text->bytes);
  const auto* count = std::get_if<std::int64_t>(&value);
  if (count != nullptr && table::is_timestamp(type)) return zone.format(*count, type);
  return table::to_literal(value);
}

bool is_number(pb::DataType type) {
  return table::is_signed(type) || table::is_unsigned(type) || table::is_real(type);
}

}  // namespace

Status TextTable::affected_rows(std::uint64_t count) {
  BATON_TRY(end_rows());
  print(console_.out, fmt::format("OK, {} affected\n", count_of(count, "row")));
  return {};
}

Status TextTable::header(std::span<const sql::ResultColumn> columns) {
  BATON_TRY(end_rows());
  Cells names;
  for (const sql::ResultColumn& column : columns) {
    types_.push_back(column.type);
    names.push_back(printable(column.name));
  }
  widths_.assign(columns.size(), 0);
  rows_ = 0;
  header_is_held_ = true;
  hold(std::move(names));
  return {};
}

Status TextTable::row(std::span<const table::Value> values) {
  if (values.size() != types_.size())
    return fail(Code::kInternal, "the frontend sent a row that does not match its header");
  const table::TimeZone zone = zone_ != nullptr ? *zone_ : table::TimeZone();
  Cells cells;
  cells.reserve(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) cells.push_back(cell_of(values[i], types_[i], zone));
  hold(std::move(cells));
  ++rows_;
  if (held_.size() >= kHeldRows || held_bytes_ >= kHeldBytes) flush();
  return {};
}

Status TextTable::end_rows() {
  if (types_.empty()) return {};
  flush();
  print(console_.out, fmt::format("{}{}\n", rows_ > 0 ? rule() : "", count_of(rows_, "row")));
  types_.clear();
  return {};
}

void TextTable::abandon() {
  if (!types_.empty() && rows_ > 0) flush();
  held_.clear();
  types_.clear();
}

void TextTable::hold(Cells cells) {
  for (std::size_t i = 0; i < cells.size(); ++i) {
    widths_[i] = std::max(widths_[i], std::min(width_of(cells[i]), kWidestColumn));
    held_bytes_ += sizeof(std::string) + cells[i].size();
  }
  held_.push_back(std::move(cells));
}

void TextTable::flush() {
  std::string text = std::exchange(title_, {});
  for (const Cells& cells : held_)
    text += std::exchange(header_is_held_, false) ? rule() + line(cells, true) + rule() : line(cells, false);
  print(console_.out, text);
  held_.clear();
  held_bytes_ = 0;
}

std::string TextTable::rule() const {
  std::string text;
  for (const std::size_t width : widths_) text += fmt::format("+{:-<{}}", "", width + 2);
  return text + "+\n";
}

std::string TextTable::line(const Cells& cells, bool is_header) const {
  std::string text;
  for (std::size_t i = 0; i < cells.size(); ++i) {
    text += !is_header && is_number(types_[i]) ? fmt::format("| {:>{}} ", cells[i], widths_[i])
                                               : fmt::format("| {:<{}} ", cells[i], widths_[i]);
  }
  return text + "|\n";
}

}  // namespace baton::commands
