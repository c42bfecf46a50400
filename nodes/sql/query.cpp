#include "nodes/sql/query.h"

#include "nodes/base/limits.h"
#include "nodes/sql/connection.h"
#include "nodes/sql/sqlite_values.h"
#include "nodes/sql/translate.h"
#include "nodes/table/text.h"

namespace baton::sql {
namespace {

using table::Value;

// A column whose type the translator cannot tell takes it from the first rows.
constexpr std::size_t kSampleRows = 256;
constexpr std::size_t kSampleBytes = limits::kMiB;

pb::DataType sampled_type(const RowSet& sample, std::size_t column) {
  pb::DataType type = kUntyped;
  for (std::size_t row = 0; row < sample.size(); ++row) {
    const Value& value = sample[row][column];
    if (std::holds_alternative<table::Binary>(value)) return pb::BINARY;
    if (std::holds_alternative<table::Text>(value)) type = pb::STRING;
    if (std::holds_alternative<double>(value) && type != pb::STRING) type = pb::FLOAT64;
    if (std::holds_alternative<std::int64_t>(value) && type == kUntyped) type = pb::INT64;
  }
  return type == kUntyped ? pb::STRING : type;
}

class Query {
 public:
  Query(Connection& connection, Sink& sink) : connection_(connection), sink_(sink) {}
  ~Query() { sqlite3_finalize(statement_); }
  Query(const Query&) = delete;
  Query& operator=(const Query&) = delete;

  Status run(Translation translation) {
    BATON_TRY(prepare(translation));
    name_columns(std::move(translation.columns));
    RowSet sample;
    const bool untyped = std::ranges::count(columns_, kUntyped, &ResultColumn::type) > 0;
    BATON_TRY(step());
    while (untyped && has_row_ && sample.size() < kSampleRows && sample.bytes() < kSampleBytes) {
      sample.add(row_);
      BATON_TRY(sample.status());
      BATON_TRY(step());
    }
    for (std::size_t column = 0; column < columns_.size(); ++column) {
      if (columns_[column].type == kUntyped) columns_[column].type = sampled_type(sample, column);
    }
    if (&sink_ == &connection_.context().sink()) connection_.context().forbid_rerun();
    BATON_TRY(sink_.header(columns_));
    for (std::size_t row = 0; row < sample.size(); ++row) BATON_TRY(send(sample[row]));
    while (has_row_) {
      BATON_TRY(send(row_));
      BATON_TRY(step());
    }
    return sink_.end_rows();
  }

  Status describe(Translation translation) {
    BATON_TRY(prepare(translation));
    name_columns(std::move(translation.columns));
    for (ResultColumn& column : columns_) {
      if (column.type == kUntyped) column.type = pb::STRING;
    }
    return sink_.header(columns_);
  }

 private:
  Status prepare(const Translation& translation) {
    for (const Relation& relation : translation.relations) BATON_TRY(connection_.declare(relation));
    if (sqlite3_prepare_v2(connection_.handle(), translation.sql.c_str(),
                           static_cast<int>(translation.sql.size()) + 1, &statement_, nullptr) != SQLITE_OK)
      return fail(connection_.last_error());
    if (sqlite3_stmt_readonly(statement_) == 0) return fail(Code::kUnsupported, "a query can only read");
    int number = 0;
    for (const pb::Value& value : translation.parameters) {
      const int code = value.has_real()
                           ? sqlite3_bind_double(statement_, ++number, value.real())
                           : sqlite3_bind_text64(statement_, ++number, value.text().data(),
                                                 value.text().size(), SQLITE_TRANSIENT, SQLITE_UTF8);
      if (code != SQLITE_OK) return fail(connection_.last_error());
    }
    return {};
  }

  void name_columns(std::vector<ResultColumn> foreseen) {
    const int count = sqlite3_column_count(statement_);
    columns_ = std::move(foreseen);
    if (std::ssize(columns_) != count) {
      columns_.clear();
      for (int column = 0; column < count; ++column) {
        const char* name = sqlite3_column_name(statement_, column);
        columns_.push_back({name != nullptr ? name : "", kUntyped});
      }
    }
    row_.resize(count);
    sent_.resize(count);
    texts_.resize(count);
  }

  Status step() {
    const int code = sqlite3_step(statement_);
    has_row_ = code == SQLITE_ROW;
    if (!has_row_) return code == SQLITE_DONE ? Status() : fail(connection_.last_error());
    for (std::size_t column = 0; column < row_.size(); ++column)
      row_[column] = read_value(sqlite3_column_value(statement_, static_cast<int>(column)));
    if (sqlite3_errcode(connection_.handle()) == SQLITE_NOMEM) return fail(out_of_memory());
    return {};
  }

  Status send(Row row) {
    for (std::size_t column = 0; column < row.size(); ++column) {
      const pb::DataType type = columns_[column].type;
      Value& value = sent_[column] = as_kind_of(type, row[column]);
      const bool is_number = table::integer_of(value) || std::holds_alternative<double>(value);
      if (table::is_bytes(type) && is_number) value = table::Text{texts_[column] = table::to_literal(value)};
      const auto* text = std::get_if<table::Text>(&value);
      if (text == nullptr) continue;
      if (type == pb::BINARY) {
        value = table::Binary{text->bytes};
      } else if (!table::is_utf8(text->bytes)) {
        return fail(Code::kInvalidArguments, "{} in the result is not UTF-8; CAST it to VARBINARY",
                    table::describe(value));
      }
    }
    return sink_.row(sent_);
  }

  Connection& connection_;
  Sink& sink_;
  sqlite3_stmt* statement_ = nullptr;
  std::vector<ResultColumn> columns_;
  bool has_row_ = false;
  std::vector<Value> row_;  // As SQLite gives it.
  std::vector<Value> sent_;
  std::vector<std::string> texts_;
};

}  // namespace

Status run_query(Context& context, Tokens& tokens, Sink& sink, std::span<const pb::DataType> wanted) {
  auto translation = translate(context, tokens, wanted);
  BATON_TRY(translation);
  const auto connection = Connection::borrow(context);
  BATON_TRY(connection);
  return Query(**connection, sink).run(std::move(*translation));
}

Status run_query(Context& context, std::string_view query, Sink& sink, std::span<const pb::DataType> wanted) {
  Tokens tokens(query);
  return run_query(context, tokens, sink, wanted);
}

Status describe_query(Context& context, std::string_view query) {
  Tokens tokens(query);
  auto translation = translate(context, tokens);
  BATON_TRY(translation);
  const auto connection = Connection::borrow(context);
  BATON_TRY(connection);
  return Query(**connection, context.sink()).describe(std::move(*translation));
}

}  // namespace baton::sql
