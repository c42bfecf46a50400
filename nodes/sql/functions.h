// The functions that Baton adds to SQLite: those of admin.h, and these, which the translator writes. A type
// is passed as its number in pb::DataType, or 0 if it is not known.
//
//   baton_cast(x, from, to)  CAST. A value that `to` cannot hold is an error.
//   baton_time(x, from, to)  Compares with timestamps of type `to` as the time x does. Text is parsed; an
//                            integer that is not a timestamp is a bare one.
//   baton_number(x, wide, equality, differs)
//                            The number that x is or spells, to compare with UINT64 values if `wide`. Text
//                            that spells none gives NULL, or if it `differs`, bytes, which equal no number.
//                            For an `equality`, so does the text of an integer that would be rounded.
//   baton_beside(x, from, y, equality, x_differs, y_differs)
//                            Compares with y as x does, by the rules of kinds.h, whatever kinds the two are.
//   baton_equal(x, y)        x = y by those rules. A table's filter can use it, if x is a column.
//   baton_zoned(name, from, ...)  The date function of that name, as in zoned_dates.h.
//   baton_not_number(x)      x, which is compared with the text of a time. A number is an error.
//   baton_sum(x)             The exact sum of UINT64 values.
//   baton_bin(step, x)       x, rounded down to a multiple of step.
#pragma once

#include <sqlite3.h>

namespace baton::sql {

class Connection;

// False if SQLite refuses.
bool register_functions(Connection& connection);

// The body of baton_equal, which a virtual table must hand to SQLite to be offered it as a constraint.
void call_equal(sqlite3_context* call, int count, sqlite3_value** arguments);

}  // namespace baton::sql
