// A relation as a read-only virtual table of SQLite.
#pragma once

#include <sqlite3.h>

namespace baton::sql {

// The module is its own one table. Its client data is a Connection::Binding.
const sqlite3_module& virtual_table_module();

}  // namespace baton::sql
