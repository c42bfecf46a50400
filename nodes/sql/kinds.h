// Where text, numbers and MySQL's hexadecimal constants meet. See functions.h for what it calls.
//
// Text and a number compare as numbers. Text that is no number compares as NULL, except that a constant is
// unequal to every number. SQLite would compare them as text or by their kinds, so the side that is not a
// number is converted. A numeric column therefore keeps its filter, and a column of text that meets a number
// has none.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "nodes/sql/conversions.h"

namespace baton::sql {

Kind kind_of(pb::DataType type, Kind otherwise);
inline Kind kind_of(const Operand& operand) { return kind_of(operand.type, operand.kind); }
// Whether any text that it can give is written in the query, as that of coalesce(number, '') is.
bool has_constant_text(const Operand& operand);

// Of SQLite's own functions. What is not listed is only slower to compare.
struct Signature {
  Kind takes = Kind::kUnknown;
  Kind gives = Kind::kUnknown;
};
Signature signature_of(const Token& function);
// What the elements of this JSON text all are, if that is plain to see.
Kind kind_of_elements(std::string_view json);

// Makes a hexadecimal constant what table::adapt_hex() gives. With no type, it is 64 bits with a sign.
void settle_hex(Draft& draft, Operand& operand, pb::DataType type);
// Each takes after the first operand; if that is one itself, after a number among the rest, or else the next.
// False if they are all such constants, or NULL.
bool settle_hex_among(Draft& draft, std::span<Operand* const> operands);

// An integer constant past 64 bits is read as a double, so it cannot pick out the text that spells it.
void refuse_rounded_integers(Draft& draft, std::span<Operand* const> operands);

// The two halves of make_comparable() for operands that are no times. The first is false, and does nothing,
// unless every comparison is one of numbers. The second converts each pair by what it holds in each row.
bool compare_as_numbers(Draft& draft, std::span<Operand* const> operands, Comparing how);
void compare_by_row(Draft& draft, std::span<Operand* const> operands, Comparing how);
// One such pair, in which only `operand` changes. `other` has a span.
void convert_beside(Draft& draft, Operand& operand, const Operand& other, Comparing how);

// Where text meets a value of unknown kind, compare_by_row() would make a join quadratic. These give the
// whole of `left = right` and `left IN (query)` in a form that is not, if that is the case.
std::optional<std::string> indexed_equality(Draft& draft, const Operand& left, const Operand& right);
std::optional<std::string> indexed_membership(Draft& draft, const Operand& left, const Operand& list);

}  // namespace baton::sql
