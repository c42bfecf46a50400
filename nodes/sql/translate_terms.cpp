// The translator's terms: constants, columns, calls, CASE and CAST.
#include <algorithm>

#include "nodes/base/version.h"
#include "nodes/sql/admin.h"
#include "nodes/sql/translator.h"
#include "nodes/sql/zoned_dates.h"
#include "nodes/table/text.h"

namespace baton::sql {

using table::is_timestamp;

bool Translator::starts_expression(std::size_t at) const {
  const Token& token = draft_[at];
  if (token.kind == Token::kSymbol) return token.is_any({"(", "-", "+", "~"});
  if (token.kind != Token::kWord) return token.kind != Token::kEnd;
  // Other keywords read as columns that are not known, which does no harm.
  if (token.is("BY")) return !draft_[at - 1].is_any({"GROUP", "ORDER", "PARTITION"});
  return !token.is_any({"ALL", "AND", "AS", "BETWEEN", "DISTINCT", "ELSE", "FROM", "GROUP", "HAVING", "IN",
                        "IS", "LIMIT", "OR", "ORDER", "SELECT", "THEN", "WHEN", "WHERE"});
}

Operand Translator::term(Span& rest, const Scope& scope) {
  const std::size_t begin = rest.begin;
  const Token& token = draft_[begin];
  const bool called = begin + 1 < rest.end && draft_[begin + 1].is("(");
  if (rest.empty() || !starts_expression(begin)) {
    draft_.expected(begin, "an expression");
    rest.begin = rest.end;
    return {};
  }
  Operand operand;
  if (token.is("(")) {
    operand = parenthesised(rest, scope);
  } else if (token.kind == Token::kSymbol) {
    operand = signed_term(rest, scope);
  } else if (!token.is_name() || token.is_any({"NULL", "TRUE", "FALSE"})) {
    operand = literal(rest);
  } else if (token.is("NOT")) {
    operand = expression(rest, scope, kNot);
  } else if (token.is("CASE")) {
    operand = choice(rest, scope);
  } else if (token.is("CAST") && called) {
    operand = explicit_cast(rest, scope);
  } else if (token.is("INTERVAL") &&
             (draft_[begin + 1].kind == Token::kText || draft_[begin + 1].kind == Token::kNumber)) {
    operand = interval(rest);
  } else if (token.is("TIMESTAMP") && draft_[begin + 1].kind == Token::kText) {
    draft_.replace({begin, ++rest.begin}, "");
    operand = literal(rest);
    cast(draft_, operand, pb::TIMESTAMP_MILLISECOND);
  } else if (token.is_any({"NOW", "CURRENT_TIMESTAMP"}) && draft_.read(rest, take_now)) {
    operand.type = pb::TIMESTAMP_MILLISECOND;
    const std::int64_t now = table::floor_count(context_.now(), operand.type).value_or(0);
    draft_.replace({begin, rest.begin}, fmt::format("({}+0)", now));  // ORDER BY takes a number as a column.
  } else if (token.is_any({"CURRENT_DATE", "CURRENT_TIME"}) && !context_.time_zone().is_utc()) {
    operand.kind = Kind::kText;
    draft_.replace({begin, ++rest.begin},
                   fmt::format("baton_zoned('{}',0)", token.is("CURRENT_DATE") ? "date" : "time"));
  } else {
    operand = called ? call(rest, scope) : column(rest, scope);
  }
  while (true) {
    operand.span = {begin, rest.begin};
    if (take(rest, "COLLATE")) {
      rest.begin = std::min(rest.begin + 1, rest.end);
      operand.tight = operand.stored = false;
    } else if (take(rest, "::")) {
      cast(draft_, operand, draft_.read(rest, take_type));
      draft_.replace({operand.span.end, rest.begin}, "");
      operand.null = false;
    } else {
      return operand;
    }
  }
}

Operand Translator::signed_term(Span& rest, const Scope& scope) {
  const Draft::Nesting nesting(draft_);
  const Token sign = draft_[rest.begin++];
  // Without its sign, the lowest BIGINT would be a wide integer.
  if (sign.is("-") && !rest.empty() && draft_[rest.begin].text == "9223372036854775808") {
    ++rest.begin;
    return {.type = pb::INT64, .tight = false};
  }
  Operand operand = term(rest, scope);
  if (!sign.is("+")) settle_hex(draft_, operand, sign.is("~") ? kUntyped : pb::UINT64);
  if (sign.is("~") && operand.type == pb::UINT64) cast(draft_, operand, pb::INT64);
  const bool keeps_type = sign.is("+") || (operand.constant && operand.type == pb::INT64);
  return {.type = keeps_type ? operand.type : kUntyped,
          .constant = operand.constant,
          .tight = false,
          .kind = sign.is("+") ? operand.kind : Kind::kNumber,
          .hex = std::move(operand.hex)};
}

Operand Translator::literal(Span& rest) {
  const std::size_t at = rest.begin++;
  const Token& token = draft_[at];
  Operand operand{.span = {at, at + 1}};
  if (token.kind == Token::kNumber) operand.kind = Kind::kNumber;
  if (const auto bytes = context_.conventions().hex_adapts ? table::hex_bytes(token) : std::nullopt) {
    // Until it meets something, it is what SQLite takes it for, unless that is too large a number.
    if (token.kind == Token::kBytes || bytes->size() > sizeof(std::uint64_t)) {
      operand.type = pb::BINARY;
      draft_.replace(operand.span, table::to_literal(table::Binary{*bytes}));
    }
    operand.hex.push_back(at);
  } else if (token.kind == Token::kText) {
    operand.type = pb::STRING;
    operand.spells_time = table::parse_timestamp(token.text.substr(1, token.text.size() - 2)).has_value();
    if (token.text.find('\0') != std::string_view::npos)
      draft_.bind(at, table::to_proto(table::Text{token.content()}));
  } else if (token.kind == Token::kBytes) {
    operand.type = pb::BINARY;
  } else if (token.kind == Token::kWord) {
    operand.null = token.is("NULL");
    operand.type = operand.null ? kUntyped : pb::BOOLEAN;
  } else if (const auto number = table::parse_number(token.text)) {
    operand.type = pb::INT64;
    if (const auto* wide = std::get_if<std::uint64_t>(&*number)) {
      operand.type = pb::UINT64;
      draft_.replace(operand.span, table::quote_text(wide_text(*wide)));
    } else if (std::holds_alternative<double>(*number)) {
      // SQLite does not always round to the nearest double, so it could miss the value that INSERT stored.
      operand.type = pb::FLOAT64;
      draft_.bind(at, table::to_proto(*number));
    }
  } else if (context_.conventions().hex_adapts && token.text.starts_with("0x")) {
    draft_.expected(at, "hexadecimal digits");  // SQLite would read 0x6g as 6 AS g.
  }
  return operand;
}

Operand Translator::interval(Span& rest) {
  const std::size_t begin = rest.begin;
  std::string text = draft_[begin + 1].content();
  rest.begin += 2;
  if (!rest.empty() && draft_[rest.begin].kind == Token::kWord && !parse_interval(text))
    text += " " + draft_[rest.begin++].content();
  const auto nanos = parse_interval(text);
  if (!nanos)
    draft_.refuse(Code::kInvalidArguments,
                  "{} is not an interval; write one as '1 hour 30 minutes', in units up to weeks",
                  table::describe(table::Text{text}));
  ++loose_intervals_;
  return {.interval_nanos = nanos};
}

Operand Translator::parenthesised(Span& rest, const Scope& scope) {
  const std::size_t open = std::exchange(rest.begin, draft_.after(rest.begin));
  if (is_query_in_parentheses(open)) {
    const Operand row = subquery(draft_.inside(open), scope);
    return row.parts.size() == 1 ? row.parts.front() : row;
  }
  Operand row{.constant = false};
  for (const Span part : draft_.split(draft_.inside(open))) row.parts.push_back(whole(part, scope));
  if (row.parts.size() != 1 || row.parts.front().span.end + 1 != rest.begin) return row;
  Operand only = std::move(row.parts.front());
  // SQLite's parser has a small stack. A list such as that of a window needs its parentheses.
  if (std::exchange(only.tight, true) && draft_[open + 1].is("(")) {
    draft_.replace({open, open + 1}, "");
    draft_.replace({rest.begin - 1, rest.begin}, "");
  }
  return only;
}

Operand Translator::subquery(Span span, const Scope& scope) {
  Operand row{.constant = false, .query = span};
  for (const Column& column : query(span, &scope))
    row.parts.push_back({.type = column.type,
                         .constant = false,
                         .null = column.null,
                         .kind = column.kind,
                         .constant_text = column.constant_text});
  return row;
}

Operand Translator::choice(Span& rest, const Scope& scope) {
  ++rest.begin;
  const bool has_subject = !draft_[rest.begin].is("WHEN");
  std::vector<Operand> tests;
  std::vector<Operand> results;
  if (has_subject) tests.push_back(expression(rest, scope));
  while (take(rest, "WHEN")) {
    tests.push_back(expression(rest, scope));
    if (!take(rest, "THEN")) draft_.expected(rest.begin, "THEN");
    results.push_back(expression(rest, scope));
  }
  if (take(rest, "ELSE")) results.push_back(expression(rest, scope));
  if (!take(rest, "END")) draft_.expected(rest.begin, "END");
  if (has_subject) make_comparable(draft_, pointers_to(tests));
  return one_of(draft_, pointers_to(results));
}

// SQLite's own CAST takes any word for a type, and would make a number of text that is cast to STRING.
Operand Translator::explicit_cast(Span& rest, const Scope& scope) {
  const std::size_t begin = rest.begin;
  Span inside = draft_.inside(begin + 1);
  rest.begin = draft_.after(begin + 1);
  Operand operand = expression(inside, scope);
  const Span suffix = inside;
  if (!take(inside, "AS")) draft_.expected(inside.begin, "AS");
  cast(draft_, operand, draft_.read(inside, take_type));
  if (!inside.empty()) draft_.expected(inside.begin, "')'");
  draft_.replace({begin, begin + 1}, "");
  draft_.replace(suffix, "");
  return {.type = operand.type, .constant = operand.constant};
}

Operand Translator::column(Span& rest, const Scope& scope) {
  const std::size_t begin = rest.begin;
  std::size_t last = begin;
  while (last + 2 < rest.end && draft_[last + 1].is(".") && draft_[last + 2].is_name()) last += 2;
  rest.begin = last + 1;
  // A table goes by its own name alone.
  if (last > begin + 2) draft_.replace({begin, last - 2}, "");
  const std::string name = draft_[last].content();
  const std::string table = last > begin ? draft_[last - 2].content() : "";
  for (const Scope* level = &scope; level != nullptr; level = level->outer) {
    const Column* found = nullptr;
    for (const Source& source : level->sources) {
      if (found == nullptr && (last == begin || table::same_ignoring_case(source.name, table)))
        found = find_column(source.columns, name);
    }
    if (found == nullptr && last == begin) found = find_column(level->aliases, name);
    if (found != nullptr)
      return {.type = found->type,
              .constant = false,
              .column = found->name,
              .kind = found->kind,
              .stored = found->stored,
              .constant_text = found->constant_text};
  }
  return {.constant = false};
}

Operand Translator::call(Span& rest, const Scope& scope) {
  const std::size_t name = rest.begin;
  Span inside = draft_.inside(name + 1);
  rest.begin = draft_.after(name + 1);
  if (draft_[name].is("EXISTS")) {
    query(inside, &scope);
    return {.type = pb::BOOLEAN, .constant = false};
  }
  if (inside.empty() && draft_[name].is_any({"database", "current_schema", "timezone", "version"})) {
    std::string answer = context_.database();
    if (draft_[name].is("timezone")) answer = context_.time_zone().name();
    if (draft_[name].is("version")) answer = version();
    draft_.replace({name, rest.begin}, table::quote_text(answer));
    return {.type = pb::STRING};
  }
  if (!take(inside, "DISTINCT")) take(inside, "ALL");
  std::vector<Operand> arguments;
  for (const Span argument : draft_.split(inside)) arguments.push_back(whole(argument, scope));
  for (const std::string_view clause : {"FILTER", "OVER"}) {
    if (rest.begin + 1 >= rest.end || !draft_[rest.begin].is(clause)) continue;
    if (draft_[++rest.begin].is("(")) scan(draft_.inside(rest.begin), scope);
    rest.begin = draft_.after(rest.begin);
  }
  const Signature signature = signature_of(draft_[name]);
  for (Operand& argument : arguments) {
    const bool is_position = &argument != arguments.data() && draft_[name].is_any({"substr", "substring"});
    if (signature.takes != Kind::kUnknown)
      settle_hex(draft_, argument, signature.takes == Kind::kNumber || is_position ? pb::UINT64 : pb::BINARY);
  }
  std::optional<Operand> result = chosen_argument(draft_[name], arguments);
  if (!result) result = {.type = type_of_call(name, arguments), .kind = signature.gives};
  result->constant = std::ranges::all_of(arguments, &Operand::constant);
  return *std::move(result);
}

// The result of a function that gives one of its arguments.
std::optional<Operand> Translator::chosen_argument(const Token& function, std::vector<Operand>& arguments) {
  if (arguments.empty()) return std::nullopt;
  std::vector<Operand*> results = pointers_to(arguments);
  if (function.is_any({"lag", "lead", "nth_value"})) {
    if (results.size() > 1) results.erase(results.begin() + 1);
  } else if (function.is("iif")) {
    results.erase(results.begin());
  } else if (!function.is_any({"min", "max", "coalesce", "ifnull", "nullif", "first_value", "last_value"})) {
    return std::nullopt;
  }
  Operand result = one_of(draft_, results);
  if (function.is("nullif") && results.size() == 2 && kind_of(result) == Kind::kUnknown) {
    // It gives its first argument, which must therefore stay as it is.
    if (kind_of(arguments[0]) != kind_of(arguments[1]))
      convert_beside(draft_, arguments[1], arguments[0], Comparing::kEquality);
    result.kind = kind_of(arguments[0]);
  }
  return result;
}

pb::DataType Translator::type_of_call(std::size_t name, std::vector<Operand>& arguments) {
  const Token& function = draft_[name];
  if (const AdminFunction* admin = find_admin_function(function.text)) return admin->result;
  if (function.is_any({"count", "row_number", "rank", "dense_rank"})) return pb::INT64;
  if (function.is_any({"avg", "total"})) return pb::FLOAT64;
  if (function.is("date_bin")) return date_bin(name, arguments);
  if (is_date_function(function)) date_function(name, arguments);
  if (arguments.empty()) return kUntyped;

  if (function.is("sum") && arguments.front().type == pb::UINT64) {
    draft_.replace({name, name + 1}, "baton_sum");
    return pb::UINT64;
  }
  if (function.is("sum")) return table::is_real(arguments.front().type) ? pb::FLOAT64 : kUntyped;
  if (function.is("concat")) {
    for (Operand& argument : arguments) make_readable(draft_, argument);
    return pb::STRING;
  }
  if (function.is_any({"group_concat", "length", "substr", "substring"}))
    make_readable(draft_, arguments.front());
  return kUntyped;
}

void Translator::date_function(std::size_t name, std::vector<Operand>& arguments) {
  const std::size_t at = draft_[name].is("strftime") ? 1 : 0;
  Operand* time = at < arguments.size() ? &arguments[at] : nullptr;
  if (context_.time_zone().is_utc()) {
    if (time != nullptr) make_readable(draft_, *time);
    return;
  }
  draft_.replace({name, name + 2}, fmt::format("baton_zoned('{}',{}{}", draft_[name].content(),
                                               static_cast<int>(time != nullptr ? time->type : kUntyped),
                                               arguments.empty() ? "" : ","));
}

pb::DataType Translator::date_bin(std::size_t name, std::vector<Operand>& arguments) {
  if (arguments.size() == 2 && is_timestamp(arguments.back().type)) {
    Operand& step = arguments.front();
    if (step.interval_nanos) {
      --loose_intervals_;
    } else if (step.span.end == step.span.begin + 1) {
      step.interval_nanos = parse_interval(draft_[step.span.begin].content());
    }
    if (step.interval_nanos > 0) {
      count_interval(draft_, step, arguments.back().type);
      draft_.replace({name, name + 1}, "baton_bin");
      return arguments.back().type;
    }
  }
  draft_.refuse(Code::kInvalidArguments,
                "date_bin takes a positive interval and a timestamp: date_bin(INTERVAL '5 minutes', ts)");
  return kUntyped;
}

}  // namespace baton::sql
