// Reads table definitions. Errors go to the Tokens; table/definition.h checks what a definition means.
#pragma once

#include "nodes/sql/syntax.h"

namespace baton::sql {

// name TYPE [NOT NULL | NULL | DEFAULT value | PRIMARY KEY | TIME INDEX]...
pb::Column take_column(Tokens& tokens);

// (columns and constraints) [PARTITION ON COLUMNS (columns) (rules)] [ENGINE = mito]. The table is unnamed.
pb::Table take_table_body(Tokens& tokens);

}  // namespace baton::sql
