// The translator's clauses: which tables a query names, and which columns it has in scope and gives.
#include <algorithm>

#include "nodes/sql/connection.h"
#include "nodes/sql/translator.h"
#include "nodes/table/text.h"

namespace baton::sql {
namespace {

using table::same_ignoring_case;

constexpr std::size_t kSources = 1024;
constexpr std::size_t kResultColumns = 2000;  // SQLite's own limit.

bool is_join_word(const Token& token) {
  return token.is_any({"JOIN", "NATURAL", "LEFT", "RIGHT", "FULL", "OUTER", "INNER", "CROSS"});
}

bool starts_tail(const Draft& draft, std::size_t at) {
  return draft[at].is_any({"WHERE", "GROUP", "HAVING", "ORDER", "LIMIT"}) ||
         (draft[at].is("WINDOW") && draft[at + 2].is("AS") && draft[at + 3].is("("));
}

// An alias may be written as text.
bool can_be_alias(const Token& token) { return token.is_name() || token.kind == Token::kText; }

}  // namespace

Result<Translation> translate(Context& context, Tokens& tokens, std::span<const pb::DataType> wanted) {
  return Translator(context, tokens, wanted).run();
}

Result<Translation> Translator::run() {
  Columns columns = query(draft_.all(), nullptr);
  if (loose_intervals_ > 0)
    draft_.refuse(Code::kInvalidArguments,
                  "an INTERVAL must be added to a timestamp, subtracted from one, or given to date_bin");
  BATON_TRY(draft_.status());
  Translation translation{draft_.text(), draft_.parameters(), std::move(relations_)};
  translation.columns.reserve(columns.size());
  for (Column& column : columns) translation.columns.push_back({std::move(column.name), column.type});
  return translation;
}

Translator::Columns Translator::query(Span span, const Scope* outer, Source* named) {
  const Draft::Nesting nesting(draft_);
  Scope scope{outer};
  if (take(span, "WITH")) common_tables(span, scope);
  Columns columns;
  for (bool first = true; !draft_.failed(); first = false) {
    const std::size_t end = draft_.find(
        span, [&](std::size_t at) { return draft_[at].is_any({"UNION", "INTERSECT", "EXCEPT"}); });
    Columns own = select({span.begin, end}, scope);
    if (first) {
      columns = std::move(own);
    } else {
      combine(columns, own);
    }
    if (named != nullptr && named->columns.empty()) named->columns = columns;
    for (std::size_t i = 0; named != nullptr && i < std::min(columns.size(), named->columns.size()); ++i) {
      Column& known = named->columns[i];
      known = {.name = std::move(known.name),
               .type = columns[i].type,
               .null = known.null,
               .kind = columns[i].kind,
               .stored = columns[i].stored,
               .constant_text = columns[i].constant_text};
    }
    if (end == span.end) break;
    span.begin = end + 1;
    take(span, "ALL");
  }
  return columns;
}

void Translator::common_tables(Span& rest, Scope& scope) {
  const bool recursive = take(rest, "RECURSIVE");
  do {
    if (!draft_[rest.begin].is_name()) return draft_.expected(rest.begin, "a name");
    Source table{draft_[rest.begin++].content()};
    if (draft_[rest.begin].is("(")) {
      for (const Span name : draft_.split(draft_.inside(rest.begin)))
        table.columns.push_back({draft_[name.begin].content()});
      rest.begin = draft_.after(rest.begin);
    }
    for (const std::string_view word : {"AS", "NOT", "MATERIALIZED"}) take(rest, word);
    if (!is_query_in_parentheses(rest.begin)) return draft_.expected(rest.begin, "a query in parentheses");
    if (++sources_ > kSources) break;
    if (recursive) {
      query(draft_.inside(rest.begin), &scope, &scope.common_tables.emplace_back(std::move(table)));
    } else {
      query(draft_.inside(rest.begin), &scope, &table);
      scope.common_tables.push_back(std::move(table));
    }
    rest.begin = draft_.after(rest.begin);
  } while (take(rest, ","));
}

Translator::Columns Translator::select(Span span, const Scope& outer) {
  if (sources_ > kSources)
    draft_.refuse(Code::kInvalidArguments, "the query passes the limit of {} tables", kSources);
  if (take(span, "VALUES")) return values(span, Scope{&outer});
  if (!take(span, "SELECT")) draft_.expected(span.begin, "SELECT");
  if (!take(span, "DISTINCT")) take(span, "ALL");
  const std::size_t tail = draft_.find(span, [&](std::size_t at) { return starts_tail(draft_, at); });
  const std::size_t sources = draft_.find({span.begin, tail}, [&](std::size_t at) {
    return draft_[at].is("FROM") && !draft_[at - 1].is("DISTINCT");
  });

  Scope scope{&outer};
  if (sources < tail) from({sources + 1, tail}, scope);
  Columns columns;
  for (const Span item : draft_.split({span.begin, sources})) {
    add_item(item, scope, columns);
    if (columns.size() > kResultColumns)
      draft_.refuse(Code::kInvalidArguments, "a result passes the limit of {} columns", kResultColumns);
    if (draft_.failed()) return {};
  }
  scope.aliases = std::move(columns);
  scan({tail, span.end}, scope);
  return std::move(scope.aliases);
}

Translator::Columns Translator::values(Span rest, const Scope& scope) {
  std::vector<std::vector<Operand>> cells;  // By column.
  for (const Span row : draft_.split(rest)) {
    if (!draft_[row.begin].is("(") || draft_.after(row.begin) != row.end)
      draft_.expected(row.begin, "a row in parentheses");
    const std::vector<Span> parts = draft_.split(draft_.inside(row.begin));
    cells.resize(std::max(cells.size(), parts.size()));
    for (std::size_t i = 0; i < parts.size(); ++i) cells[i].push_back(whole(parts[i], scope));
  }
  Columns columns;
  for (std::vector<Operand>& column : cells) {
    Operand cell = one_of(draft_, pointers_to(column));
    settle_result(cell, scope, columns.size());
    columns.push_back({.name = fmt::format("column{}", columns.size() + 1),
                       .type = cell.type,
                       .null = std::ranges::all_of(column, &Operand::null),
                       .kind = cell.kind,
                       .constant_text = has_constant_text(cell)});
  }
  return columns;
}

void Translator::add_item(Span span, const Scope& scope, Columns& columns) {
  const bool all = span.end == span.begin + 1;
  if (!span.empty() && draft_[span.end - 1].is("*") && (all || draft_[span.end - 2].is("."))) {
    const std::string table = all ? "" : draft_[span.end - 3].content();
    if (span.end > span.begin + 3) draft_.replace({span.begin, span.end - 3}, "");
    for (const Source& source : scope.sources) {
      if (all || same_ignoring_case(source.name, table))
        std::ranges::copy_if(source.columns, std::back_inserter(columns),
                             [&](const Column& column) { return !all || !column.merged; });
    }
    return;
  }
  Operand item = expression(span, scope);
  settle_result(item, scope, columns.size());
  std::string name(item.column.empty() ? draft_.source(item.span) : item.column);
  take(span, "AS");
  if (span.end == span.begin + 1 && can_be_alias(draft_[span.begin])) name = draft_[span.begin].content();
  columns.push_back({.name = std::move(name),
                     .type = item.type,
                     .null = item.null,
                     .kind = item.kind,
                     .stored = item.stored,
                     .constant_text = has_constant_text(item)});
}

void Translator::settle_result(Operand& item, const Scope& select, std::size_t column) {
  const bool is_outermost = select.outer->outer == nullptr;
  settle_hex(draft_, item, is_outermost && column < wanted_.size() ? wanted_[column] : pb::BINARY);
}

void Translator::combine(Columns& columns, const Columns& others) {
  for (std::size_t i = 0; i < std::min(columns.size(), others.size()); ++i) {
    Column& column = columns[i];
    const pb::DataType other = others[i].type;
    const Kind kind = kind_of(column.type, column.kind);
    const Kind other_kind = kind_of(other, others[i].kind);
    column.kind = column.null ? other_kind : (others[i].null || kind == other_kind ? kind : Kind::kUnknown);
    column.stored = column.stored && others[i].stored && column.kind != Kind::kUnknown;
    column.constant_text = (column.constant_text || kind == Kind::kNumber) &&
                           (others[i].constant_text || other_kind == Kind::kNumber);
    if (std::exchange(column.null, column.null && others[i].null)) column.type = other;
    if (others[i].null || column.type == other) continue;
    const auto [low, high] = std::minmax({column.type, other});
    const bool wide = low == pb::UINT64 || high == pb::UINT64;
    if (table::is_timestamp(high) || (wide && high != pb::UINT64))
      draft_.refuse(Code::kInvalidArguments, "column {} is {} in one SELECT and {} in another; CAST one",
                    i + 1, table::sql_type_name(high), low == kUntyped ? "not" : table::sql_type_name(low));
    column.type = wide ? pb::UINT64 : kUntyped;
  }
}

void Translator::from(Span rest, Scope& scope) {
  const Draft::Nesting nesting(draft_);
  bool natural = false;
  while (!draft_.failed()) {
    add_source(rest, scope);
    if (natural) merge_columns(scope, nullptr);
    if (take(rest, "ON")) {
      expression(rest, scope);
    } else if (draft_[rest.begin + 1].is("(") && take(rest, "USING")) {
      const std::vector<Span> names = draft_.split(draft_.inside(rest.begin));
      merge_columns(scope, &names);
      rest.begin = draft_.after(rest.begin);
    }
    if (rest.empty()) return;
    natural = false;
    if (take(rest, ",")) continue;
    for (; !take(rest, "JOIN"); ++rest.begin) {
      if (rest.empty() || !is_join_word(draft_[rest.begin]))
        return draft_.expected(rest.begin, "JOIN or WHERE");
      natural = natural || draft_[rest.begin].is("NATURAL");
    }
  }
}

void Translator::add_source(Span& rest, Scope& scope) {
  if (rest.empty()) return draft_.expected(rest.begin, "a table");
  if (++sources_ > kSources)
    return draft_.refuse(Code::kInvalidArguments, "the query passes the limit of {} tables", kSources);
  const std::size_t begin = rest.begin;
  Source source;
  if (is_query_in_parentheses(begin)) {
    source.columns = query(draft_.inside(begin), scope.outer);
    rest.begin = draft_.after(begin);
  } else if (draft_[begin].is("(")) {
    rest.begin = draft_.after(begin);
    return from(draft_.inside(begin), scope);
  } else {
    source = named_source(rest, scope);
  }
  const Token& next = draft_[rest.begin];
  if (take(rest, "AS") ||
      (!rest.empty() && can_be_alias(next) && !is_join_word(next) && !next.is_any({"ON", "USING"}))) {
    if (rest.empty() || !can_be_alias(draft_[rest.begin])) return draft_.expected(rest.begin, "an alias");
    source.name = draft_[rest.begin++].content();
  } else if (!source.name.empty()) {
    draft_.wrap({begin, rest.begin}, "", " AS " + table::quote_name(source.name));
  }
  scope.sources.push_back(std::move(source));
}

Translator::Columns Translator::json_columns(const std::string& function, Span arguments,
                                             const Scope& scope) {
  scan(arguments, scope);
  const Token& json = draft_[arguments.begin];
  const bool is_constant = arguments.end == arguments.begin + 1 && json.kind == Token::kText;
  const bool is_plain = function == "json_each" && is_constant;
  const Kind element = is_plain ? kind_of_elements(json.content()) : Kind::kUnknown;
  return {{.name = "key"},
          {.name = "value", .kind = element, .constant_text = is_constant},
          {.name = "type", .kind = Kind::kText},
          {.name = "atom", .kind = element, .constant_text = is_constant},
          {.name = "id", .kind = Kind::kNumber},
          {.name = "parent", .kind = Kind::kNumber},
          {.name = "fullkey", .kind = Kind::kText},
          {.name = "path", .kind = Kind::kText}};
}

Translator::Source Translator::named_source(Span& rest, const Scope& scope) {
  const std::size_t begin = rest.begin;
  if (!draft_[begin].is_name()) draft_.expected(begin, "a table");
  Source source{draft_[begin].content()};
  if (draft_[begin + 1].is("(")) {
    if (source.name != "json_each" && source.name != "json_tree")
      draft_.refuse(Code::kUnsupported,
                    "{} is not supported; the table functions are json_each and json_tree",
                    table::excerpt(source.name));
    source.columns = json_columns(source.name, draft_.inside(begin + 1), scope);
    rest.begin = draft_.after(begin + 1);
    return source;
  }
  for (const Scope* level = &scope; level != nullptr && !draft_[begin + 1].is("."); level = level->outer) {
    for (const Source& table : level->common_tables) {
      if (!same_ignoring_case(table.name, source.name)) continue;
      ++rest.begin;
      return table;
    }
  }
  const TableName name = draft_.read(rest, take_table_name);
  if (draft_.failed()) return {};
  auto relation = context_.find(name);
  if (!relation) {
    draft_.refuse(relation.error());
    return {};
  }
  draft_.replace({begin, rest.begin}, internal_name(*relation));
  source.name = name.table.folded;
  source.columns.reserve(relation->width());
  for (std::size_t i = 0; i < relation->width(); ++i)
    source.columns.push_back({.name = relation->name(i), .type = relation->type(i), .stored = true});
  relations_.push_back(std::move(*relation));
  return source;
}

// Joins the last source to the earlier ones by `names`, or with none by every name that they share.
void Translator::merge_columns(Scope& scope, const std::vector<Span>* names) {
  if (scope.sources.empty() || draft_.failed()) return;
  const auto merge = [&](Column& column) {
    for (const Source& earlier : std::span(scope.sources).first(scope.sources.size() - 1)) {
      const Column* other = find_column(earlier.columns, column.name);
      if (other == nullptr) continue;
      column.merged = true;
      if (!can_merge(*other, column))
        draft_.refuse(Code::kInvalidArguments, "{} has two types in this join; compare them with ON",
                      table::quote_name(table::excerpt(column.name)));
      return;
    }
  };
  Columns& columns = scope.sources.back().columns;
  if (names == nullptr) return void(std::ranges::for_each(columns, merge));
  for (const Span name : *names) {
    if (const Column* column = find_column(columns, draft_[name.begin].content()))
      merge(columns[column - columns.data()]);
  }
}

// USING has no expression to convert. SQLite itself reads text as a number only beside a numeric column.
bool Translator::can_merge(const Column& a, const Column& b) {
  if (a.type != b.type && table::is_timestamp(std::max(a.type, b.type))) return false;
  const auto misses = [](const Column& number, const Column& text) {
    return kind_of(number.type, number.kind) == Kind::kNumber &&
           kind_of(text.type, text.kind) == Kind::kText &&
           (!number.stored || number.type == pb::UINT64 || text.type == pb::BINARY);
  };
  return !misses(a, b) && !misses(b, a);
}

const Translator::Column* Translator::find_column(const Columns& columns, std::string_view name) {
  for (const Column& column : columns) {
    if (same_ignoring_case(column.name, name)) return &column;
  }
  return nullptr;
}

}  // namespace baton::sql
