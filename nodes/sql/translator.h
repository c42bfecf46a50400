// The walk behind translate(). Its three files read clauses, operators and terms. One thread.
//
// A function that takes `Span& rest` reads from its start, and moves that on.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "nodes/sql/kinds.h"
#include "nodes/sql/translate.h"

namespace baton::sql {

class Translator {
 public:
  Translator(Context& context, Tokens& tokens, std::span<const pb::DataType> wanted = {})
      : context_(context), draft_(tokens), wanted_(wanted) {}

  Result<Translation> run();

 private:
  struct Column {
    std::string name;
    pb::DataType type = kUntyped;
    bool null = false;           // It is the word NULL.
    bool merged = false;         // USING or NATURAL has made it one with an earlier column.
    Kind kind = Kind::kUnknown;  // These three are as in Operand.
    bool stored = false;
    bool constant_text = false;
  };
  using Columns = std::vector<Column>;

  struct Source {
    std::string name;
    Columns columns;
  };

  struct Scope {
    const Scope* outer = nullptr;
    std::vector<Source> common_tables;
    std::vector<Source> sources;
    Columns aliases;
  };

  // Clauses: translate.cpp. `named` learns its types after each SELECT, which a recursive one needs.
  Columns query(Span span, const Scope* outer, Source* named = nullptr);
  void common_tables(Span& rest, Scope& scope);
  Columns select(Span span, const Scope& outer);
  Columns values(Span rest, const Scope& scope);
  void add_item(Span span, const Scope& scope, Columns& columns);
  void settle_result(Operand& item, const Scope& select, std::size_t column);
  void combine(Columns& columns, const Columns& others);
  void from(Span rest, Scope& scope);
  void add_source(Span& rest, Scope& scope);
  Columns json_columns(const std::string& function, Span arguments, const Scope& scope);
  Source named_source(Span& rest, const Scope& scope);
  void merge_columns(Scope& scope, const std::vector<Span>* names);
  static bool can_merge(const Column& a, const Column& b);
  static const Column* find_column(const Columns& columns, std::string_view name);

  // Operators: translate_operators.cpp. Only those that bind at least as tightly as `level` are read.
  Operand expression(Span& rest, const Scope& scope, int level = 0);
  // All of `span` as one expression.
  Operand whole(Span span, const Scope& scope);
  // Every expression that stands among the keywords of `span`.
  void scan(Span span, const Scope& scope);
  void compare(Operand& left, Span& rest, const Scope& scope, int level);
  void match(Operand& left, Operand& pattern, std::size_t word, Span& rest, const Scope& scope);
  void in(Operand& left, Span& rest, const Scope& scope);
  void calculate(Operand& left, Span& rest, const Scope& scope, int level);
  pb::DataType add_times(Operand& left, Operand& right, bool subtract);

  // Terms: translate_terms.cpp.
  bool starts_expression(std::size_t at) const;
  Operand term(Span& rest, const Scope& scope);
  Operand signed_term(Span& rest, const Scope& scope);
  Operand literal(Span& rest);
  Operand interval(Span& rest);
  Operand parenthesised(Span& rest, const Scope& scope);
  Operand subquery(Span span, const Scope& scope);
  Operand choice(Span& rest, const Scope& scope);
  Operand explicit_cast(Span& rest, const Scope& scope);
  Operand column(Span& rest, const Scope& scope);
  Operand call(Span& rest, const Scope& scope);
  std::optional<Operand> chosen_argument(const Token& function, std::vector<Operand>& arguments);
  pb::DataType type_of_call(std::size_t name, std::vector<Operand>& arguments);
  void date_function(std::size_t name, std::vector<Operand>& arguments);
  pb::DataType date_bin(std::size_t name, std::vector<Operand>& arguments);

  bool take(Span& rest, std::string_view word) {
    if (rest.empty() || !draft_[rest.begin].is(word)) return false;
    ++rest.begin;
    return true;
  }
  bool is_query_in_parentheses(std::size_t at) const {
    return draft_[at].is("(") && starts_query(draft_[at + 1]);
  }

  Context& context_;
  Draft draft_;
  std::span<const pb::DataType> wanted_;
  std::vector<Relation> relations_;
  std::size_t sources_ = 0;
  std::size_t loose_intervals_ = 0;  // Those that have met no timestamp yet.
};

// Operators' levels, loosest first, as in SQLite.
enum Level : int { kOr, kAnd, kNot, kEquality, kOrdering, kBitwise, kAdditive, kMultiplicative, kJoining };

}  // namespace baton::sql
