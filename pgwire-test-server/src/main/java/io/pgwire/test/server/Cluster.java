package io.pgwire.test.server;

import java.io.IOException;
import java.nio.file.Path;

/** A data directory and the server process that runs on it, wherever they are. */
public interface Cluster {
  String host();

  int port();

  Path socketDirectory();

  /** Returns the client addresses that count as local, as pg_hba.conf writes them. */
  String localAddresses();

  /** Writes a file in the data directory that only the server's account can read. */
  void write(String name, byte[] content) throws IOException;

  /** Starts the server, which may not accept connections yet on return. */
  void launch() throws IOException;

  /** Returns false if the server is known not to run. */
  boolean isRunning();

  /** Shuts the server down in fast mode, and waits until it is gone. */
  void stop() throws IOException;

  /** Tells a standby to end recovery. */
  void promote() throws IOException;

  /** Copies the data directory to a new cluster that is not started. */
  Cluster copy() throws IOException;

  String log() throws IOException;

  /** Kills the server and deletes its files. */
  void destroy() throws IOException;
}
