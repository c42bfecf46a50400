// INSERT and DELETE. Each gathers all of its rows before it writes any.
#include <algorithm>
#include <array>
#include <functional>
#include <numeric>

#include "nodes/sql/query.h"
#include "nodes/sql/row_source.h"
#include "nodes/sql/statements.h"
#include "nodes/table/batch.h"
#include "nodes/table/convert.h"
#include "nodes/table/text.h"

namespace baton::sql {
namespace {

using table::excerpt;
using table::quote_name;
using Columns = std::span<const ResultColumn>;

constexpr std::size_t kRowsPerCheck = 1024;

// Hands a query's rows to a function.
class RowConsumer final : public Sink {
 public:
  using Consume = std::function<Status(Columns, Row)>;
  using Check = std::function<Status(Columns)>;

  explicit RowConsumer(Consume consume, Check check = nullptr)
      : consume_(std::move(consume)), check_(std::move(check)) {}

  Status affected_rows(std::uint64_t /*count*/) override { return {}; }
  Status header(Columns columns) override {
    columns_.assign(columns.begin(), columns.end());
    return check_ ? check_(columns) : Status();
  }
  Status row(Row values) override { return consume_(columns_, values); }

 private:
  Consume consume_;
  Check check_;
  std::vector<ResultColumn> columns_;
};

Status write(Context& context, table::Batch& batch) {
  const std::size_t rows = batch.rows();
  if (rows > 0) BATON_TRY(context.catalog().cluster().write(batch.take()));
  context.forbid_rerun();
  BATON_TRY(context.sink().hold_rows(0));
  return context.sink().affected_rows(rows);
}

class Insertion {
 public:
  Insertion(Context& context, Tokens& tokens, table::SchemaPtr schema)
      : context_(context), tokens_(tokens), batch_(std::move(schema), context.now()) {}

  Status run() {
    BATON_TRY(take_targets());
    if (tokens_.take("VALUES") || tokens_.take("VALUE")) {
      BATON_TRY(take_rows());
    } else if (starts_query(tokens_.peek())) {
      RowConsumer consumer([&](Columns columns, Row row) { return in_row(add_row(columns, row)); },
                           [&](Columns columns) { return check_width(columns.size()); });
      std::vector<pb::DataType> types(targets_.size());
      std::ranges::transform(targets_, types.begin(),
                             [&](std::size_t at) { return batch_.schema().column(at).type(); });
      BATON_TRY(run_query(context_, tokens_, consumer, types));
    } else {
      tokens_.expected("VALUES or SELECT");
    }
    BATON_TRY(finish(tokens_));
    return write(context_, batch_);
  }

 private:
  Status take_targets() {
    const table::Schema& schema = batch_.schema();
    if (!tokens_.take("(")) {
      targets_.resize(schema.size());
      std::iota(targets_.begin(), targets_.end(), 0);
      return {};
    }
    do {
      const std::string name = tokens_.name("a column name");
      BATON_TRY(tokens_.status());
      const auto column = schema.find_ignoring_case(name);
      if (!column)
        return fail(Code::kColumnNotFound, "the table {} has no column {}",
                    quote_name(excerpt(schema.definition().name())), quote_name(excerpt(name)));
      if (std::ranges::count(targets_, *column) > 0)
        return fail(Code::kInvalidArguments, "the column {} is listed twice", quote_name(excerpt(name)));
      targets_.push_back(*column);
    } while (tokens_.take(","));
    tokens_.expect(")");
    return tokens_.status();
  }

  Status take_rows() {
    cells_.resize(targets_.size());
    do {
      if (batch_.rows() % kRowsPerCheck == kRowsPerCheck - 1) BATON_TRY(context_.keep_going());
      const Status added = take_row();
      BATON_TRY(tokens_.status());
      BATON_TRY(in_row(added));
    } while (tokens_.take(",") && !at_statement_end(tokens_));
    return {};
  }

  Status take_row() {
    tokens_.expect("(");
    std::size_t count = 0;
    do {
      if (count < targets_.size()) {
        BATON_TRY(take_cell(count));
      } else {
        take_expression(tokens_);
      }
      ++count;
    } while (tokens_.take(","));
    tokens_.expect(")");
    BATON_TRY(check_width(count));
    return end_row();
  }

  bool at_cell_end() const { return tokens_.at(",") || tokens_.at(")"); }

  // Only a cell that is more than a constant needs SQLite.
  Status take_cell(std::size_t index) {
    const Tokens start = tokens_;
    const pb::Column& column = batch_.schema().column(targets_[index]);
    if (auto literal = take_constant(column.type())) {
      cells_[index] = std::move(*literal);
      if (at_cell_end()) return set(index, table::view_of(cells_[index]), pb::DATA_TYPE_UNSPECIFIED);
    } else if (tokens_.take("DEFAULT")) {
      return {};
    } else if (table::is_timestamp(column.type()) && take_now(tokens_) && at_cell_end()) {
      return set(index, table::floor_count(context_.now(), column.type()).value_or(0), column.type());
    }
    BATON_TRY(tokens_.status());
    tokens_ = start;
    const std::string_view expression = take_expression(tokens_);
    BATON_TRY(tokens_.status());
    BATON_TRY(context_.keep_going());
    RowConsumer consumer([&](Columns columns, Row row) {
      cells_[index] = table::to_proto(row.front());
      return set(index, table::view_of(cells_[index]), columns.front().type);
    });
    return run_query(context_, fmt::format("SELECT ({})", expression), consumer, std::array{column.type()});
  }

  // No column is in scope here, so double quotes can only hold text, as they do in MySQL.
  std::optional<pb::Value> take_constant(pb::DataType type) {
    if (!tokens_.peek().text.starts_with('"'))
      return table::take_literal_for(tokens_, type, context_.conventions());
    return table::to_proto(table::Text{tokens_.next().content()});
  }

  Status add_row(Columns columns, Row row) {
    for (std::size_t index = 0; index < row.size(); ++index)
      BATON_TRY(set(index, row[index], columns[index].type));
    return end_row();
  }

  Status end_row() {
    BATON_TRY(batch_.end_row());
    return context_.sink().hold_rows(batch_.bytes());
  }

  Status set(std::size_t index, const table::Value& value, pb::DataType given_as) {
    const pb::Column& column = batch_.schema().column(targets_[index]);
    const auto* count = std::get_if<std::int64_t>(&value);
    const auto converted =
        count != nullptr && table::is_timestamp(given_as) && table::is_timestamp(column.type())
            ? table::convert_instant(table::instant_of(*count, given_as), column.type(), column.name())
            : table::convert_in_zone(value, column.type(), column.name(), context_.time_zone());
    BATON_TRY(converted);
    return batch_.set(targets_[index], *converted);
  }

  Status check_width(std::size_t values) {
    BATON_TRY(tokens_.status());
    if (values == targets_.size()) return {};
    if (values > batch_.schema().size()) context_.suspect_definitions();
    return fail(Code::kInvalidArguments, "the number of values is {}, but the number of columns is {}",
                values, targets_.size());
  }

  Status in_row(const Status& outcome) const {
    if (outcome || outcome.error().code != Code::kInvalidArguments) return outcome;
    return fail(Code::kInvalidArguments, "row {}: {}", batch_.rows() + 1, outcome.error().message);
  }

  Context& context_;
  Tokens& tokens_;
  table::Batch batch_;
  std::vector<std::size_t> targets_;
  std::vector<pb::Value> cells_;  // The batch's current row points into these.
};

}  // namespace

Status run_insert(Context& context, Tokens& tokens) {
  tokens.expect("INTO");
  const TableName name = take_table_name(tokens);
  BATON_TRY(tokens.status());
  auto schema = context.find_stored(name);
  BATON_TRY(schema);
  return Insertion(context, tokens, std::move(*schema)).run();
}

Status run_delete(Context& context, Tokens& tokens) {
  tokens.expect("FROM");
  const Token first = tokens.peek();
  const TableName name = take_table_name(tokens);
  if (tokens.take("AS") || (tokens.peek().is_name() && tokens.peek_second().is("WHERE")))
    tokens.name("an alias");
  const std::string_view source = tokens.since(first);
  const std::string_view condition = tokens.take("WHERE") ? take_expression(tokens) : "1";
  BATON_TRY(finish(tokens));
  auto schema = context.find_stored(name);
  BATON_TRY(schema);

  // A follower may lack a row that was written before this statement began.
  context.read_from_leader();
  table::Batch batch(std::move(*schema), context.now());
  RowConsumer consumer([&](Columns /*columns*/, Row row) -> Status {
    const auto [region_number, key] = split_identity(table::bytes_of(row.front()));
    BATON_TRY(batch.erase(region_number, key));
    return context.sink().hold_rows(batch.bytes());
  });
  BATON_TRY(run_query(
      context, fmt::format("SELECT {} FROM {} WHERE ({})", identity_column(), source, condition), consumer));
  return write(context, batch);
}

}  // namespace baton::sql
