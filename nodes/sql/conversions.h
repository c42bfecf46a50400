// What the translator writes where values of different types meet. See functions.h for what it calls.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "nodes/sql/draft.h"
#include "nodes/sql/sqlite_values.h"

namespace baton::sql {

// A call to write around an expression. Both are empty if it needs none.
struct Conversion {
  std::string before;
  std::string after;
};

// Coarser than a type, and known more often. Bytes are text here, and times and booleans are numbers.
enum class Kind { kUnknown, kNumber, kText };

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
  Span query;                                  // If it is a row that a subquery gives.
  Conversion pending;                          // For a part of such a row, until convert_columns().
  Kind kind = Kind::kUnknown;                  // If it has no type. See kind_of().
  bool stored = false;                         // It is a table's column, perhaps through subqueries.
  bool constant_text = false;                  // See has_constant_text().
  std::vector<std::size_t> hex;                // The constants that it can be, until settle_hex().
};

std::vector<Operand*> pointers_to(std::span<Operand> operands);

void convert(Draft& draft, Operand& operand, const Conversion& conversion);
// Writes what is pending for the parts of a subquery's row.
void convert_columns(Draft& draft, const Operand& row);

// How `operand` must be converted to compare with a timestamp or a VARBINARY of type `other`.
Conversion conversion_to_compare(const Operand& operand, pb::DataType other);

enum class Comparing { kEquality, kOrder, kRange, kIdentity };  // The last two are BETWEEN and IS.

// Converts operands so that the first compares with each of the others.
void make_comparable(Draft& draft, std::span<Operand* const> operands, Comparing how = Comparing::kEquality);
// Converts operands, any of which can be an expression's result, to one type. Returns it.
pb::DataType make_alike(Draft& draft, std::span<Operand* const> operands);
// The same, and gives what is known of that result. It has no span.
Operand one_of(Draft& draft, std::span<Operand* const> operands);
void cast(Draft& draft, Operand& operand, pb::DataType type);
// For an operator or a function that takes text: a timestamp or a wide integer becomes what a user reads.
void make_readable(Draft& draft, Operand& operand);

// '90 minutes', '1 day 2 hours' or '5m'. None if it is malformed, or past 292 years.
std::optional<std::int64_t> parse_interval(std::string_view text);
// Writes an interval as a count of the unit of a timestamp type.
void count_interval(Draft& draft, const Operand& interval, pb::DataType type);

}  // namespace baton::sql
