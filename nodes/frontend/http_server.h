// Accepts HTTP connections and gives each a thread, since its requests block in the Cluster. Thread-safe.
#pragma once

#include <atomic>
#include <deque>
#include <list>
#include <mutex>
#include <thread>

#include "nodes/adapters/posix/file_descriptor.h"
#include "nodes/frontend/frontend.h"
#include "nodes/frontend/http_connection.h"

namespace baton::frontend {

class HttpServer {
 public:
  // `handler` runs on many threads at once. `budget` must outlive the server, and be stopped before it.
  static Result<std::unique_ptr<HttpServer>> start(const FrontendOptions& options, Budget& budget,
                                                   HttpHandler handler);
  ~HttpServer() { stop(); }

  const std::string& address() const { return address_; }
  // Closes the port and every connection, and waits for the handlers that are running.
  void stop();

 private:
  struct Worker {
    std::atomic<bool> finished = false;
    std::jthread thread;
  };

  HttpServer(FileDescriptor listener, FileDescriptor stop_event, std::string address,
             const FrontendOptions& options, Budget& budget, HttpHandler handler,
             std::optional<security::TlsContext> tls);

  void accept_connections();
  void admit(FileDescriptor socket);
  void refuse(FileDescriptor socket, const Error& error);

  const FileDescriptor stop_event_;
  const std::string address_;
  const std::size_t max_connections_;
  HttpContext context_;
  // Only the accepting thread touches these three.
  FileDescriptor listener_;
  std::list<Worker> workers_;
  std::deque<FileDescriptor> refused_;
  std::once_flag stopped_;
  std::thread acceptor_;
};

}  // namespace baton::frontend
