#include "nodes/sql/table_parser.h"

#include <algorithm>
#include <vector>

#include "nodes/base/limits.h"
#include "nodes/table/convert.h"
#include "nodes/table/text.h"

namespace baton::sql {
namespace {

// Reads "(item, item)". The last item may have a comma after it.
template <class TakeItem>
void take_list(Tokens& tokens, TakeItem take_item) {
  tokens.expect("(");
  while (!tokens.at(")") && !tokens.failed()) {
    take_item();
    if (!tokens.take(",")) break;
  }
  if (!tokens.take(")")) tokens.expected("',' or ')'");
}

void limit_columns(Tokens& tokens, std::size_t count) {
  if (count > limits::kColumns)
    tokens.refuse(Code::kInvalidArguments, "the table passes the limit of {} columns", limits::kColumns);
}

std::vector<std::string> take_column_names(Tokens& tokens) {
  std::vector<std::string> names;
  take_list(tokens, [&] {
    names.push_back(tokens.name("a column name"));
    limit_columns(tokens, names.size());
  });
  if (names.empty()) tokens.refuse(Code::kSyntax, "syntax error: a list of columns cannot be empty");
  return names;
}

void take_default(Tokens& tokens, pb::Column& column, const table::Conventions& client) {
  if (column.defaults_to_now() || column.has_default_value()) tokens.expected("no second DEFAULT");
  if (take_now(tokens)) return column.set_defaults_to_now(true);
  const auto literal = table::take_literal_for(tokens, column.type(), client);
  if (!literal) return tokens.expected("a constant, or current_timestamp()");
  const auto value =
      table::convert_in_zone(table::view_of(*literal), column.type(), column.name(), client.zone);
  if (!value) return tokens.refuse(value.error());
  *column.mutable_default_value() = table::to_proto(*value);
}

// A row is identified by its time index anyway, so naming that in the primary key adds nothing.
void give_role(pb::Column& column, pb::Column::Role role) {
  if (column.role() != pb::Column::TIME_INDEX) column.set_role(role);
  if (role == pb::Column::TIME_INDEX) column.set_not_null(true);
}

class BodyParser {
 public:
  BodyParser(Tokens& tokens, const table::Conventions& client) : tokens_(tokens), client_(client) {}

  pb::Table parse() {
    take_list(tokens_, [&] { take_element(); });
    for (const std::string& name : time_index_) {
      if (const auto index = find(name)) give_role(*table_.mutable_columns(*index), pb::Column::TIME_INDEX);
    }
    for (const std::string& name : key_) add_to_key(name);
    if (tokens_.take("PARTITION")) take_partitions();
    if (tokens_.take("ENGINE")) {
      tokens_.expect("=");
      tokens_.expect("mito");
    }
    if (tokens_.take("WITH")) take_list(tokens_, [&] { take_option(tokens_, *table_.mutable_options()); });
    return std::move(table_);
  }

 private:
  void take_element() {
    if (tokens_.take("PRIMARY KEY")) return set_key(take_column_names(tokens_));
    if (tokens_.take("TIME INDEX")) {
      for (std::string& name : take_column_names(tokens_)) time_index_.push_back(std::move(name));
      return limit_columns(tokens_, time_index_.size());
    }
    const pb::Column& column = *table_.add_columns() = take_column(tokens_, client_);
    if (column.role() == pb::Column::KEY) set_key({column.name()});
    limit_columns(tokens_, table_.columns().size());
  }

  void set_key(std::vector<std::string> names) {
    if (!key_.empty())
      tokens_.refuse(Code::kInvalidArguments,
                     "a table has one PRIMARY KEY; for several columns, write PRIMARY KEY (a, b)");
    key_ = std::move(names);
  }

  void add_to_key(const std::string& name) {
    const auto index = find(name);
    if (!index) return;
    pb::Column& column = *table_.mutable_columns(*index);
    give_role(column, pb::Column::KEY);
    if (column.role() == pb::Column::KEY) table_.add_key(*index);
  }

  void take_partitions() {
    tokens_.expect("ON COLUMNS");
    for (const std::string& name : take_column_names(tokens_))
      table_.add_partition_columns(find(name).value_or(0));
    take_list(tokens_, [&] {
      table_.add_partition_rules(std::string(take_expression(tokens_)));
      if (std::cmp_greater(table_.partition_rules_size(), limits::kRegionsPerTable))
        tokens_.refuse(Code::kInvalidArguments, "the partition rules pass the limit of {} regions in a table",
                       limits::kRegionsPerTable);
    });
  }

  std::optional<int> find(const std::string& name) {
    for (int index = 0; index < table_.columns_size(); ++index) {
      if (table::same_ignoring_case(table_.columns(index).name(), name)) return index;
    }
    tokens_.refuse(Code::kInvalidArguments, "{} is not a column of the table",
                   table::quote_name(table::excerpt(name)));
    return std::nullopt;
  }

  Tokens& tokens_;
  const table::Conventions& client_;
  pb::Table table_;
  std::vector<std::string> key_;
  std::vector<std::string> time_index_;
};

}  // namespace

pb::Column take_column(Tokens& tokens, const table::Conventions& client) {
  pb::Column column;
  column.set_name(tokens.name("a column name"));
  column.set_type(take_type(tokens));
  while (true) {
    if (tokens.take("NOT NULL")) {
      column.set_not_null(true);
    } else if (tokens.take("DEFAULT")) {
      take_default(tokens, column, client);
    } else if (tokens.take("PRIMARY KEY")) {
      give_role(column, pb::Column::KEY);
    } else if (tokens.take("TIME INDEX")) {
      give_role(column, pb::Column::TIME_INDEX);
    } else if (!tokens.take("NULL")) {
      return column;
    }
  }
}

const table::Option* take_option_name(Tokens& tokens) {
  const std::string name =
      tokens.peek().kind == Token::kText ? tokens.next().content() : tokens.name("a table option");
  const Result<const table::Option*> option = table::find_option(name);
  if (!option) tokens.refuse(option.error());
  return option.value_or(nullptr);
}

void take_option(Tokens& tokens, google::protobuf::Map<std::string, std::string>& options) {
  const table::Option* option = take_option_name(tokens);
  if (option == nullptr) return;
  tokens.expect("=");
  const auto literal = tokens.take_literal();
  if (!literal) return tokens.expected(option->is_number ? "a number" : "a value in single quotes");
  const Result<std::string> value = option->read(table::view_of(*literal));
  if (!value) return tokens.refuse(value.error());
  if (!options.insert({option->name, *value}).second)
    tokens.refuse(Code::kInvalidArguments, "the table option {} is given twice", option->name);
}

pb::Table take_table_body(Tokens& tokens, const table::Conventions& client) {
  return BodyParser(tokens, client).parse();
}

}  // namespace baton::sql
