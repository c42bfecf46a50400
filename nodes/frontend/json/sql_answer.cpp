#include "nodes/frontend/json/sql_answer.h"

#include "nodes/frontend/json/json.h"

namespace baton::json {

Status SqlAnswer::affected_rows(std::uint64_t count) {
  begin_output();
  text_ += fmt::format(R"({{"affectedrows":{}}})", count);
  return {};
}

Status SqlAnswer::header(std::span<const sql::ResultColumn> columns) {
  begin_output();
  text_ += R"({"records":{"schema":{"column_schemas":[)";
  for (const sql::ResultColumn& column : columns) {
    if (&column != columns.data()) text_ += ',';
    text_ += fmt::format(R"({{"name":{},"data_type":"{}"}})", json::quoted(column.name),
                         table::type_name(column.type));
  }
  text_ += R"(]},"rows":[)";
  in_records_ = true;
  rows_ = 0;
  return {};
}

Status SqlAnswer::row(std::span<const table::Value> values) {
  text_ += rows_++ == 0 ? "[" : ",[";
  for (const table::Value& value : values) {
    if (&value != values.data()) text_ += ',';
    append_value(text_, value);
  }
  text_ += ']';
  return {};
}

void SqlAnswer::finish(const Status& outcome) {
  end_records();
  if (!outcome) {
    text_ += fmt::format("{}{}}}", has_output_ ? "]," : "{", error_members(outcome.error()));
    return;
  }
  const auto took = std::chrono::floor<std::chrono::milliseconds>(std::chrono::steady_clock::now() - start_);
  if (!has_output_) begin_output();
  text_ += fmt::format(R"(],"execution_time_ms":{}}})", took.count());
}

void SqlAnswer::begin_output() {
  end_records();
  text_ += std::exchange(has_output_, true) ? "," : R"({"output":[)";
}

void SqlAnswer::end_records() {
  if (std::exchange(in_records_, false)) text_ += fmt::format(R"(],"total_rows":{}}}}})", rows_);
}

}  // namespace baton::json
