// Turns the bytes of one HTTP/1.x request into an HttpRequest, within the limits. It inflates a gzip body as
// it arrives, so a bomb is refused once it has filled the limit. For use by one thread.
#pragma once

#include <memory>
#include <string>

#include "nodes/frontend/http_message.h"

namespace baton::frontend {

class RequestReader {
 public:
  // The body counts against `budget` for as long as this object lives, and read() waits for room there.
  // `admit` is called once the head is whole, and must outlive this object.
  RequestReader(Budget& budget, const std::function<Status(HttpRequest&)>& admit);
  ~RequestReader();

  // Removes what it can use from the front of `input`, and nothing of the next request. An error is final.
  Status read(std::string& input);

  bool has_head() const;
  bool is_done() const;

  // These need the head.
  bool expects_continue() const;
  bool keep_alive() const;
  HttpRequest& request();

 private:
  class Parser;
  std::unique_ptr<Parser> parser_;
};

}  // namespace baton::frontend
