#include "nodes/sql/kinds.h"

#include <algorithm>

#include "nodes/table/conventions.h"
#include "nodes/table/text.h"

namespace baton::sql {
namespace {

using enum Kind;

bool is_number(const Operand* operand) { return kind_of(*operand) == kNumber; }

bool is_text_beside_unknown(const Operand& text, const Operand& other) {
  return kind_of(text) == kText && kind_of(other) == kUnknown && !other.null && other.parts.empty() &&
         text.hex.empty() && !text.spells_time;
}

bool is_for_equality(Comparing how) { return how == Comparing::kEquality || how == Comparing::kIdentity; }

// Whether text of this operand that is no number is unequal to a number, rather than NULL beside it.
bool words_differ(const Operand& operand, Comparing how) {
  return how == Comparing::kIdentity || (how == Comparing::kEquality && has_constant_text(operand));
}

Conversion to_number(const Operand& operand, bool wide, Comparing how) {
  return {"baton_number(",
          fmt::format(",{:d},{:d},{:d})", wide, is_for_equality(how), words_differ(operand, how))};
}

bool is_rounded_integer(const Draft& draft, const Operand& operand) {
  if (!operand.constant || !is_number(&operand) || operand.type == pb::INT64 || operand.type == pb::UINT64)
    return false;
  Span span = operand.span;
  while (!span.empty() && draft[span.begin].is_any({"(", "-", "+"})) ++span.begin;
  while (!span.empty() && draft[span.end - 1].is(")")) --span.end;
  const std::string_view digits = draft.source(span);
  if (digits.empty() || digits.find_first_not_of("0123456789") != std::string_view::npos) return false;
  const auto number = table::parse_number(digits);
  return !number || !std::holds_alternative<std::int64_t>(*number);
}

std::string hex_replacement(const table::Value& value, pb::DataType type) {
  const auto* text = std::get_if<table::Text>(&value);
  if (text != nullptr && text->bytes.find('\0') != std::string_view::npos)
    return fmt::format("(CAST({} AS TEXT))", table::to_literal(table::Binary{text->bytes}));
  const auto* wide = std::get_if<std::uint64_t>(&value);
  if (wide == nullptr) return table::to_literal(value);
  return type == kUntyped ? fmt::format("({:#x})", *wide) : table::quote_text(wide_text(*wide));
}

}  // namespace

Kind kind_of(pb::DataType type, Kind otherwise) {
  if (type == kUntyped) return otherwise;
  return table::is_bytes(type) ? kText : kNumber;
}

bool has_constant_text(const Operand& operand) {
  return operand.constant || operand.constant_text || operand.null || is_number(&operand);
}

Signature signature_of(const Token& function) {
  if (function.is_any({"abs", "ceil", "ceiling", "exp", "floor", "ln", "log", "log10", "log2", "mod", "ntile",
                       "pow", "power", "round", "sign", "sqrt", "sum", "trunc"}))
    return {kNumber, kNumber};
  if (function.is_any({"instr", "length", "unicode"})) return {kText, kNumber};
  if (function.is_any({"concat", "group_concat", "hex", "lower", "ltrim", "quote", "replace", "rtrim",
                       "substr", "substring", "trim", "typeof", "upper"}))
    return {kText, kText};
  if (function.is_any({"cume_dist", "json_array_length", "julianday", "percent_rank", "random", "unixepoch"}))
    return {kUnknown, kNumber};
  if (function.is_any(
          {"char", "date", "datetime", "format", "json", "json_type", "printf", "strftime", "time"}))
    return {kUnknown, kText};
  return {};
}

Kind kind_of_elements(std::string_view json) {
  if (!json.starts_with('[')) return kUnknown;
  if (json.find_first_not_of("0123456789+-.eE,] \n", 1) == std::string_view::npos) return kNumber;
  bool quoted = false;
  for (std::size_t at = 1; at < json.size(); ++at) {
    if (json[at] == '"') {
      quoted = !quoted;
    } else if (quoted && json[at] == '\\') {
      ++at;
    } else if (!quoted && std::string_view(",] \n").find(json[at]) == std::string_view::npos) {
      return kUnknown;
    }
  }
  return kText;
}

void settle_hex(Draft& draft, Operand& operand, pb::DataType type) {
  if (operand.hex.empty()) return;
  operand.type = table::is_bytes(type) ? type : pb::INT64;
  for (const std::size_t at : std::exchange(operand.hex, {})) {
    const std::string bytes = table::hex_bytes(draft[at]).value_or("");
    const auto value = table::adapt_hex(bytes, type);
    if (!value) return draft.refuse(value.error());
    if (std::holds_alternative<table::Binary>(*value)) operand.type = pb::BINARY;
    if (std::holds_alternative<std::uint64_t>(*value) && type != kUntyped) operand.type = pb::UINT64;
    draft.replace({at, at + 1}, hex_replacement(*value, type));
  }
}

bool settle_hex_among(Draft& draft, std::span<Operand* const> operands) {
  const auto is_plain = [](const Operand* each) { return each->hex.empty() && !each->null; };
  auto found = std::ranges::find_if(operands, is_plain);
  if (found == operands.end()) return false;
  if (found != operands.begin()) {
    const auto number = std::ranges::find_if(
        operands, [&](const Operand* each) { return is_plain(each) && is_number(each); });
    if (number != operands.end()) found = number;
  }
  const Kind kind = kind_of(**found);
  const pb::DataType type = (*found)->type == kUntyped && kind == kText ? pb::BINARY : (*found)->type;
  for (Operand* operand : operands) {
    if (kind == kUnknown) operand->hex.clear();  // It stays what it looks like.
    settle_hex(draft, *operand, type);
  }
  return true;
}

void refuse_rounded_integers(Draft& draft, std::span<Operand* const> operands) {
  for (Operand* item : operands.subspan(1)) {
    for (const auto& [text, number] :
         {std::pair(operands.front(), item), std::pair(item, operands.front())}) {
      if (kind_of(*text) == kText && is_rounded_integer(draft, *number))
        return draft.refuse(
            Code::kInvalidArguments,
            "{} does not fit in 64 bits, so it cannot be compared exactly with text; put it in quotes",
            table::excerpt(draft.source(number->span)));
    }
  }
}

bool compare_as_numbers(Draft& draft, std::span<Operand* const> operands, Comparing how) {
  if (std::ranges::none_of(operands, is_number)) return false;
  if (how != Comparing::kRange && !is_number(operands.front()) &&
      !std::ranges::all_of(operands.subspan(1),
                           [](const Operand* item) { return item->null || is_number(item); }))
    return false;
  const bool wide = std::ranges::count(operands, pb::UINT64, &Operand::type) > 0;
  for (Operand* operand : operands) {
    const bool is_ready =
        is_number(operand) && !(wide && (operand->type == kUntyped || table::is_real(operand->type)));
    if (!operand->null && !is_ready) convert(draft, *operand, to_number(*operand, wide, how));
  }
  return true;
}

void convert_beside(Draft& draft, Operand& operand, const Operand& other, Comparing how) {
  convert(draft, operand,
          {"baton_beside(",
           fmt::format(",{},{},{:d},{:d},{:d})", static_cast<int>(operand.type), draft.copy(other.span),
                       is_for_equality(how), words_differ(operand, how), words_differ(other, how))});
}

void compare_by_row(Draft& draft, std::span<Operand* const> operands, Comparing how) {
  Operand& subject = *operands.front();
  const auto items = operands.subspan(1);
  if (subject.null || items.empty()) return;
  const auto is_word = [&](const Operand* item) {
    const Token& token = draft[item->span.begin];
    return item->type == pb::STRING && item->span.end == item->span.begin + 1 && token.kind == Token::kText &&
           !number_in(token.content());
  };
  // Converting the subject once is cheaper, and does if there is one item or none is a number.
  const Operand& first = *items.front();
  if (kind_of(subject) == kUnknown && kind_of(first) == kText && !first.span.empty() &&
      (items.size() == 1 || std::ranges::all_of(items, is_word)))
    return convert_beside(draft, subject, first, how);
  for (Operand* item : items) {
    if (item->null || kind_of(*item) == kind_of(subject)) continue;
    if (!subject.span.empty()) {
      convert_beside(draft, *item, subject, how);
    } else if (items.size() == 1 && !item->span.empty()) {
      convert_beside(draft, subject, *item, how);
    } else {
      draft.refuse(Code::kInvalidArguments, "text may meet a number in these rows of subqueries; CAST one");
    }
  }
}

std::optional<std::string> indexed_equality(Draft& draft, const Operand& left, const Operand& right) {
  for (const auto& [column, other] : {std::pair(&left, &right), std::pair(&right, &left)}) {
    if (column->stored && is_text_beside_unknown(*column, *other))
      return fmt::format("baton_equal({},{})", draft.copy(column->span), draft.copy(other->span));
  }
  return std::nullopt;
}

std::optional<std::string> indexed_membership(Draft& draft, const Operand& left, const Operand& list) {
  if (list.parts.size() != 1) return std::nullopt;
  const Operand& item = list.parts.front();
  const bool left_is_text = is_text_beside_unknown(left, item);
  if (!left_is_text && !is_text_beside_unknown(item, left)) return std::nullopt;
  const std::string subject = draft.copy(left.span);
  const std::string with = fmt::format("WITH baton_list(c) AS ({})", draft.copy(list.query));
  const bool of_bytes = left.type == pb::BINARY || item.type == pb::BINARY;
  const auto as_text = [&](const std::string& value) {
    return of_bytes ? "CAST(" + value + " AS BLOB)" : value;
  };
  const Conversion number = to_number(left_is_text ? left : item, false, Comparing::kEquality);
  const std::string as_number = number.before + (left_is_text ? subject : "c") + number.after;
  constexpr std::string_view kNumeric = "IN ('integer','real')";
  if (left_is_text)
    return fmt::format(
        "({0} IN ({1} SELECT {3} FROM baton_list WHERE typeof(c) NOT {2}) OR "
        "{4} IN ({1} SELECT c FROM baton_list WHERE typeof(c) {2}))",
        subject, with, kNumeric, as_text("c"), as_number);
  return fmt::format(
      "iif(typeof({0}) {2},({0}) IN ({1} SELECT {4} FROM baton_list),"
      "({3}) IN ({1} SELECT c FROM baton_list))",
      subject, with, kNumeric, as_text(subject), as_number);
}

}  // namespace baton::sql
