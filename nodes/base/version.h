#pragma once

namespace baton {

const char* version();

}  // namespace baton
