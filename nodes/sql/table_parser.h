// Reads table definitions. Errors go to the Tokens; table/definition.h checks what a definition means.
#pragma once

#include "nodes/sql/syntax.h"
#include "nodes/table/conventions.h"
#include "nodes/table/options.h"

namespace baton::sql {

// name TYPE [NOT NULL | NULL | DEFAULT value | PRIMARY KEY | TIME INDEX]...
pb::Column take_column(Tokens& tokens, const table::Conventions& client = {});

// name, or 'name'. Null after an error.
const table::Option* take_option_name(Tokens& tokens);
// name = value
void take_option(Tokens& tokens, google::protobuf::Map<std::string, std::string>& options);

// (columns and constraints) [PARTITION ON COLUMNS (columns) (rules)] [ENGINE = mito] [WITH (options)]. The
// table is unnamed.
pb::Table take_table_body(Tokens& tokens, const table::Conventions& client = {});

}  // namespace baton::sql
