// The functions that Baton adds to SQLite: those of admin.h, and these, which the translator writes. A type
// is passed as its number in pb::DataType, or 0 if it is not known.
//
//   baton_cast(x, from, to)  CAST. A value that `to` cannot hold is an error.
//   baton_time(x, from, to)  Compares with timestamps of type `to` as the time x does. Text is parsed; an
//                            integer that is not a timestamp is a bare one.
//   baton_wide(x)            Compares with UINT64 values as the number x does.
//   baton_not_number(x)      x, which is compared with the text of a time. A number is an error.
//   baton_sum(x)             The exact sum of UINT64 values.
//   baton_bin(step, x)       x, rounded down to a multiple of step.
#pragma once

namespace baton::sql {

class Connection;

// False if SQLite refuses.
bool register_functions(Connection& connection);

}  // namespace baton::sql
