// The statements. Each reads what follows its first keywords, up to the statement's end, and answers the
// context's sink. None has an effect unless all of it parses.
#pragma once

#include "nodes/sql/context.h"

namespace baton::sql {

Status run_insert(Context& context, Tokens& tokens);
Status run_delete(Context& context, Tokens& tokens);
Status run_admin(Context& context, Tokens& tokens);

Status run_create_table(Context& context, Tokens& tokens);
Status run_create_database(Context& context, Tokens& tokens);
Status run_alter_table(Context& context, Tokens& tokens);
Status run_drop_table(Context& context, Tokens& tokens);

Status run_show(Context& context, Tokens& tokens);
Status run_describe(Context& context, Tokens& tokens);

}  // namespace baton::sql
