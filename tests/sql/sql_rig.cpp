#include "tests/sql/sql_rig.h"

namespace baton::testing {

Status TextSink::affected_rows(std::uint64_t count) {
  text = fmt::format("{} affected", count);
  return {};
}

Status TextSink::header(std::span<const sql::ResultColumn> columns) {
  head.clear();
  text.clear();
  for (const sql::ResultColumn& column : columns)
    head += fmt::format("{}{}:{}", head.empty() ? "" : " ", column.name, table::type_name(column.type));
  return {};
}

Status TextSink::row(std::span<const table::Value> values) {
  if (!text.empty()) text += ';';
  for (const table::Value& value : values) text += table::to_literal(value) + ',';
  text.pop_back();
  last = table::to_proto(values.back());
  return {};
}

Status SqlRig::run(std::string_view script) { return session.run(script, sink); }

void SqlRig::must(std::string_view script) { EXPECT_TRUE(ok(run(script))) << script.substr(0, 200); }

std::string SqlRig::ask(std::string_view script) {
  const Status outcome = run(script);
  return outcome ? sink.text : "error " + outcome.error().message;
}

std::string SqlRig::head(std::string_view script) {
  must(script);
  return sink.head;
}

std::string repeated(std::string_view text, std::size_t times) {
  std::string out;
  for (std::size_t i = 0; i < times; ++i) out += text;
  return out;
}

}  // namespace baton::testing
