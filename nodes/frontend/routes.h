// The HTTP routes. Blocking; any thread.
#pragma once

#include "nodes/frontend/backend.h"
#include "nodes/frontend/frontend.h"
#include "nodes/frontend/http_message.h"

namespace baton::frontend {

HttpResponse route(Backend& backend, const FrontendOptions& options, const HttpRequest& request);

}  // namespace baton::frontend
