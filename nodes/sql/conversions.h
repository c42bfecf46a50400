// What the translator writes where values of different types meet. See functions.h for what it calls.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "nodes/sql/draft.h"
#include "nodes/sql/sqlite_values.h"

namespace baton::sql {

// What is known of an expression.
struct Operand {
  Span span;
  pb::DataType type = kUntyped;
  bool constant = true;                        // It reads no column.
  bool null = false;                           // It is the word NULL.
  bool tight = true;                           // It needs no parentheses.
  bool spells_time = false;                    // It is text such as '2024-01-02'.
  std::string_view column;                     // Its name, if it is just a column.
  std::optional<std::int64_t> interval_nanos;  // If it is an INTERVAL.
  std::vector<Operand> parts;                  // If it is a row. Those of a subquery have no span.
};

std::vector<Operand*> pointers_to(std::span<Operand> operands);

// A call to write around an expression. Both are empty if it needs none.
struct Conversion {
  std::string before;
  std::string after;
};

// How `operand` must be converted to compare with a value of type `other`.
Conversion conversion_to_compare(const Operand& operand, pb::DataType other);

// Converts operands so that they compare with each other.
void make_comparable(Draft& draft, std::span<Operand* const> operands);
// Converts operands, any of which can be an expression's result, to one type. Returns it.
pb::DataType make_alike(Draft& draft, std::span<Operand* const> operands);
void cast(Draft& draft, Operand& operand, pb::DataType type);
// For an operator or a function that takes text: a timestamp or a wide integer becomes what a user reads.
void make_readable(Draft& draft, Operand& operand);

// '90 minutes', '1 day 2 hours' or '5m'. None if it is malformed, or past 292 years.
std::optional<std::int64_t> parse_interval(std::string_view text);
// Writes an interval as a count of the unit of a timestamp type.
void count_interval(Draft& draft, const Operand& interval, pb::DataType type);

}  // namespace baton::sql
