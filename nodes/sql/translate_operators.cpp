// The translator's operators, read by precedence.
#include <array>

#include "nodes/sql/translator.h"

namespace baton::sql {
namespace {

using table::is_timestamp;

bool is_pattern_match(const Token& token) {
  return token.is_any({"LIKE", "ILIKE", "GLOB", "REGEXP", "MATCH"});
}

// Of the binary or postfix operator at `at`. None if there is no such operator.
std::optional<Level> level_at(const Draft& draft, std::size_t at) {
  const Token& token = draft[at];
  if (token.kind == Token::kSymbol) {
    if (token.is_any({"=", "==", "<>", "!="})) return kEquality;
    if (token.is_any({"<", "<=", ">", ">="})) return kOrdering;
    if (token.is_any({"&", "|", "<<", ">>"})) return kBitwise;
    if (token.is_any({"+", "-"})) return kAdditive;
    if (token.is_any({"*", "/", "%"})) return kMultiplicative;
    if (token.is_any({"||", "->", "->>"})) return kJoining;
    return std::nullopt;
  }
  if (token.is("AND")) return kAnd;
  if (token.is("OR")) return kOr;
  if (token.is_any({"IS", "ISNULL", "NOTNULL"}) || (token.is("NOT") && draft[at + 1].is("NULL")))
    return kEquality;
  const Token& word = token.is("NOT") ? draft[at + 1] : token;
  return word.is_any({"IN", "BETWEEN"}) || is_pattern_match(word) ? std::optional(kEquality) : std::nullopt;
}

}  // namespace

Operand Translator::expression(Span& rest, const Scope& scope, int level) {
  const Draft::Nesting nesting(draft_);
  const std::size_t begin = rest.begin;
  Operand left;
  if (take(rest, "NOT")) {
    left = {.type = pb::BOOLEAN, .constant = expression(rest, scope, kNot).constant, .tight = false};
    left.span = {begin, rest.begin};
  } else {
    left = term(rest, scope);
  }
  while (!rest.empty()) {
    const std::optional<Level> found = level_at(draft_, rest.begin);
    if (!found || *found < level) break;
    if (*found <= kAnd) {
      ++rest.begin;
      left.constant = expression(rest, scope, *found + 1).constant && left.constant;
    } else if (*found <= kOrdering) {
      compare(left, rest, scope, *found);
    } else {
      calculate(left, rest, scope, *found);
    }
    left = {.span = {begin, rest.begin},
            .type = *found <= kOrdering ? pb::BOOLEAN : left.type,
            .constant = left.constant,
            .tight = false,
            .kind = left.kind};
  }
  return left;
}

Operand Translator::whole(Span span, const Scope& scope) {
  Span rest = span;
  Operand operand = starts_expression(rest.begin) ? expression(rest, scope) : Operand{span};
  if (rest.empty()) return operand;
  scan(rest, scope);
  return {.span = span, .constant = false, .tight = false};
}

void Translator::scan(Span span, const Scope& scope) {
  while (!span.empty()) {
    if (starts_expression(span.begin)) {
      expression(span, scope);
    } else {
      ++span.begin;
    }
  }
}

void Translator::compare(Operand& left, Span& rest, const Scope& scope, int level) {
  if (take(rest, "ISNULL") || take(rest, "NOTNULL")) return;
  if (take(rest, "NOT") && take(rest, "NULL")) return;
  if (take(rest, "IN")) return in(left, rest, scope);
  const std::size_t at = rest.begin++;
  const Token word = draft_[at];
  if (word.is("IS")) {
    for (const std::string_view next : {"NOT", "DISTINCT", "FROM"}) take(rest, next);
  }
  Operand right = expression(rest, scope, level + 1);
  if (is_pattern_match(word)) {
    match(left, right, at, rest, scope);
  } else if (word.is("BETWEEN")) {
    if (!take(rest, "AND")) return;  // It is a window's frame: ROWS BETWEEN 1 PRECEDING.
    Operand high = expression(rest, scope, level + 1);
    make_comparable(draft_, std::array{&left, &right, &high}, Comparing::kRange);
  } else if (auto equality =
                 word.is_any({"=", "=="}) ? indexed_equality(draft_, left, right) : std::nullopt) {
    draft_.rewrite({left.span.begin, rest.begin}, *std::move(equality));
  } else if (word.is("IS") && right.span.end == right.span.begin + 1 &&
             draft_[right.span.begin].is_any({"TRUE", "FALSE"})) {
    settle_hex(draft_, left, pb::BOOLEAN);  // This tests, and does not compare.
  } else {
    const Comparing how = level == kOrdering ? Comparing::kOrder : Comparing::kEquality;
    make_comparable(draft_, std::array{&left, &right}, word.is("IS") ? Comparing::kIdentity : how);
  }
  left.constant = left.constant && right.constant;
}

void Translator::match(Operand& left, Operand& pattern, std::size_t word, Span& rest, const Scope& scope) {
  make_readable(draft_, left);
  for (Operand* side : {&left, &pattern}) {
    settle_hex(draft_, *side, pb::STRING);
    // SQLite can be built so that bytes match no pattern, and Debian's is.
    if (side->type == pb::BINARY) draft_.wrap(side->span, "CAST(", " AS TEXT)");
    if (draft_[word].is("ILIKE")) draft_.wrap(side->span, "lower(", ")");
  }
  if (draft_[word].is("ILIKE")) draft_.replace({word, word + 1}, "LIKE");
  if (take(rest, "ESCAPE")) {
    Operand escape = expression(rest, scope, kBitwise);
    settle_hex(draft_, escape, pb::STRING);
  } else if (context_.like_has_escape() && draft_[word].is_any({"LIKE", "ILIKE"})) {
    draft_.wrap(pattern.span, "", R"( ESCAPE '\')");
  }
}

void Translator::in(Operand& left, Span& rest, const Scope& scope) {
  const std::size_t open = rest.begin;
  if (rest.empty() || !draft_[open].is("(")) return draft_.expected(open, "a list or a query in parentheses");
  rest.begin = draft_.after(open);
  if (!is_query_in_parentheses(open)) {
    std::vector<Operand> operands{left};
    for (const Span item : draft_.split(draft_.inside(open))) operands.push_back(whole(item, scope));
    return make_comparable(draft_, pointers_to(operands));
  }
  Operand list = subquery(draft_.inside(open), scope);
  const std::span<Operand> parts = left.parts.empty() ? std::span(&left, 1) : left.parts;
  if (parts.size() != list.parts.size()) return;
  if (const auto membership = indexed_membership(draft_, left, list)) {
    const bool negated = left.span.end + 1 < open;
    return draft_.rewrite({left.span.begin, rest.begin}, negated ? "(NOT " + *membership + ")" : *membership);
  }
  for (std::size_t i = 0; i < parts.size(); ++i) {
    Operand& column = list.parts[i];
    if (is_timestamp(parts[i].type)) {
      convert(draft_, column, conversion_to_compare(column, parts[i].type));
    } else if (is_timestamp(column.type)) {
      settle_hex(draft_, parts[i], column.type);
      convert(draft_, parts[i], conversion_to_compare(parts[i], column.type));
    } else {
      make_comparable(draft_, std::array{&parts[i], &column});
    }
  }
  convert_columns(draft_, left);
  convert_columns(draft_, list);
}

void Translator::calculate(Operand& left, Span& rest, const Scope& scope, int level) {
  const Token symbol = draft_[rest.begin++];
  Operand right = expression(rest, scope, level + 1);
  const bool of_bits = level == kBitwise || symbol.is("%");
  for (Operand* side : {&left, &right}) {
    if (level != kJoining) settle_hex(draft_, *side, of_bits ? kUntyped : pb::UINT64);
    if (symbol.is("||")) {
      settle_hex(draft_, *side, pb::BINARY);
      make_readable(draft_, *side);
    }
    // SQLite would take a wide integer as INT64_MAX here. The cast makes that an error.
    if (side->type == pb::UINT64 && of_bits) cast(draft_, *side, pb::INT64);
  }
  left.type = level == kAdditive ? add_times(left, right, symbol.is("-")) : kUntyped;
  left.kind = level != kJoining ? Kind::kNumber : (symbol.is("->>") ? Kind::kUnknown : Kind::kText);
  left.constant = left.constant && right.constant;
}

pb::DataType Translator::add_times(Operand& left, Operand& right, bool subtract) {
  Operand& time = is_timestamp(left.type) || subtract ? left : right;
  Operand& other = &time == &left ? right : left;
  if (subtract && (is_timestamp(right.type) || (is_timestamp(left.type) && right.type == pb::STRING))) {
    if (is_timestamp(left.type) || left.type == pb::STRING) make_alike(draft_, std::array{&left, &right});
    return kUntyped;
  }
  if (!is_timestamp(time.type) || is_timestamp(other.type)) return kUntyped;
  if (other.interval_nanos) {
    count_interval(draft_, other, time.type);
    --loose_intervals_;
  } else if (other.type == pb::STRING) {
    draft_.refuse(Code::kInvalidArguments, "text cannot be added to a timestamp; write INTERVAL '1 hour'");
  }
  return time.type;
}

}  // namespace baton::sql
