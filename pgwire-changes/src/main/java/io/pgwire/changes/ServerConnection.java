package io.pgwire.changes;

import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
import io.pgwire.Row;
import io.pgwire.ServerMessage;
import io.pgwire.impl.engine.SessionParameters;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.CommandComplete;
import io.pgwire.impl.protocol.BackendMessage.CopyBothResponse;
import io.pgwire.impl.protocol.BackendMessage.DataRow;
import io.pgwire.impl.protocol.BackendMessage.ErrorResponse;
import io.pgwire.impl.protocol.BackendMessage.NoticeResponse;
import io.pgwire.impl.protocol.BackendMessage.ParameterStatus;
import io.pgwire.impl.protocol.BackendMessage.ReadyForQuery;
import io.pgwire.impl.protocol.BackendMessage.RowDescription;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Field;
import io.pgwire.impl.protocol.Framer;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.protocol.ProtocolException;
import io.pgwire.impl.row.RowLayout;
import io.pgwire.impl.row.RowReader;
import io.pgwire.impl.startup.Backend;
import io.pgwire.impl.types.TypeCatalog;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A connection that speaks only the simple protocol, as one for replication must. One thread runs
 * its commands and reads; while it streams, another may write. Any thread may cancel or abort it.
 */
final class ServerConnection implements AutoCloseable {
  /** The settings in which {@link #configure} has the server write dates. */
  static final Map<String, String> TEXT_FORMS = Map.of("DateStyle", "ISO", "TimeZone", "UTC");

  private static final TypeCatalog BUILT_IN = new TypeCatalog();

  /** What takes the answer to a query. */
  interface Rows {
    void columns(List<Field> columns);

    /** Takes the body of a DataRow. */
    void row(byte[] data);

    /** Called before each wait for the server. */
    default void beforeRead() {}
  }

  private final Backend backend;
  private final int majorVersion;
  private volatile boolean runningCommand;
  private volatile boolean reading;
  private volatile long readStart;
  private final AtomicReference<@Nullable PgException> abortCause = new AtomicReference<>();
  private volatile Runnable onAbort = () -> {};
  private final Warnings warnings = new Warnings();

  /** Guards the flag, and keeps the writes of several threads apart. */
  private final ReentrantLock writing = new ReentrantLock();

  private boolean takesFlush;

  ServerConnection(Backend backend) {
    this.backend = backend;
    this.majorVersion =
        SessionParameters.parseVersion(backend.parameters().getOrDefault("server_version", ""))
            .major();
  }

  /** Quotes text for SQL, whatever standard_conforming_strings is. */
  static String literal(String text) {
    return "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'";
  }

  Backend backend() {
    return backend;
  }

  int majorVersion() {
    return majorVersion;
  }

  /**
   * Overrides the settings of the role and the database that would change a value's text, hide a
   * row or a warning, or end a long snapshot. TCP keepalives free the slot of a consumer that has
   * vanished in its snapshot, where wal_sender_timeout does not apply.
   */
  void configure() {
    query(
        """
        set datestyle = 'ISO'; set intervalstyle = 'postgres'; set timezone = 'UTC';
        set bytea_output = 'hex'; set extra_float_digits = 3; set row_security = off;
        set client_min_messages = warning; set statement_timeout = 0; set lock_timeout = 0;
        set idle_in_transaction_session_timeout = 0;
        set tcp_keepalives_idle = 30; set tcp_keepalives_interval = 10; set tcp_keepalives_count = 3;
        """
            + (majorVersion >= 14 ? "set idle_session_timeout = 0;" : "")
            + (majorVersion >= 17 ? "set transaction_timeout = 0;" : ""));
  }

  /** Reads the server's clock, once {@link #configure} has run. */
  Instant now() {
    return requireNonNull(
        query("select pg_catalog.statement_timestamp()").getFirst().get(0, Instant.class));
  }

  /** Runs SQL or a replication command, and returns its rows. */
  List<Row> query(String sql) {
    List<Row> all = new ArrayList<>();
    query(
        sql,
        new Rows() {
          private @Nullable RowReader<Row> reader;

          @Override
          public void columns(List<Field> columns) {
            reader = RowLayout.of(columns, BUILT_IN, TEXT_FORMS).reader(Row.class);
          }

          @Override
          public void row(byte[] data) {
            all.add(requireNonNull(requireNonNull(reader).read(data, 0)));
          }
        });
    return all;
  }

  /** Returns the first column of a query's rows. */
  List<String> strings(String sql) {
    return query(sql).stream().map(row -> text(row, 0)).toList();
  }

  /** Returns a value as text, which is empty for NULL. */
  static String text(Row row, int column) {
    return Objects.requireNonNullElse(row.getString(column), "");
  }

  void query(String sql, Rows rows) {
    if (run(sql, rows) instanceof CopyBothResponse unexpected) {
      throw ProtocolException.unexpected(unexpected, "in answer to a query");
    }
  }

  /** Sends START_REPLICATION. From then on, use {@link #next}. */
  void startStreaming(String command) {
    allowKeepAlive(false);
    BackendMessage answer = run(command, null);
    if (!(answer instanceof CopyBothResponse)) {
      throw ProtocolException.unexpected(answer, "in answer to START_REPLICATION");
    }
  }

  /** An error is thrown only at ReadyForQuery, when the server has cleaned up after it. */
  private BackendMessage run(String command, @Nullable Rows rows) {

    runningCommand = true;
    PgException error = null;
    try {
      send(out -> Frontend.query(out, command));
      while (true) {
        BackendMessage message = next(rows == null ? () -> {} : rows::beforeRead);
        switch (message) {
          case DataRow row when rows != null ->
              rows.row(Arrays.copyOfRange(row.array(), row.offset(), row.offset() + row.length()));
          case RowDescription description when rows != null -> rows.columns(description.columns());
          case ErrorResponse response -> error = Errors.of(response.error());
          case CommandComplete ignored -> {}
          case NoticeResponse response -> warn(response.notice());
          case ParameterStatus ignored -> {}
          case ReadyForQuery ready -> {
            if (error != null) {
              throw error;
            }
            return ready;
          }
          case CopyBothResponse streaming -> {
            return streaming;
          }
          default -> throw ProtocolException.unexpected(message, "in answer to a command");
        }
      }
    } catch (PgException failure) {
      throw error == null ? failure : error; // a FATAL says more than the end of the connection
    } finally {
      runningCommand = false;
    }
  }

  /** Returns the next message, and calls {@code beforeRead} before each wait for the server. */
  BackendMessage next(Runnable beforeRead) {
    Framer framer = backend.framer();
    BackendMessage message;
    while ((message = framer.next()) == null) {
      beforeRead.run();
      framer.filled(read(framer.space()));
    }
    return message;
  }

  private int read(ByteBuffer space) {
    readStart = System.nanoTime();
    reading = true;
    try {
      int count = backend.transport().read(space);
      if (count < 0) {
        throw new EOFException("the server closed it");
      }
      return count;
    } catch (IOException e) {
      throw lost(e);
    } finally {
      reading = false;
    }
  }

  /** Logs a warning of the server, which may be the only sign of why a stream stands still. */
  void warn(ServerMessage notice) {
    warnings.log(notice);
  }

  void send(Consumer<Buffer> messages) {
    Buffer out = new Buffer(128);
    messages.accept(out);
    writing.lock();
    try {
      backend.transport().write(out.array(), 0, out.size());
    } catch (IOException e) {
      throw lost(e);
    } finally {
      writing.unlock();
    }
  }

  /**
   * Says whether only SQL runs here for now. A replication command may take a Flush for a fault.
   */
  void allowKeepAlive(boolean allow) {
    writing.lock();
    try {
      takesFlush = allow;
    } finally {
      writing.unlock();
    }
  }

  /**
   * Sends a message that does nothing, if that is allowed, so that no proxy takes the link for
   * idle.
   */
  void keepAlive() {
    writing.lock();
    try {
      if (takesFlush) {
        send(out -> out.endMessage(out.beginMessage('H')));
      }
    } finally {
      writing.unlock();
    }
  }

  /**
   * Discards input until the server hangs up, which it does once it has taken Terminate and
   * released the slot. Inside a transaction it looks at its input only when its output is blocked,
   * hence the growing pauses.
   */
  void awaitHangUp() throws InterruptedException {
    ByteBuffer discarded = ByteBuffer.allocate(64 * 1024);
    try {
      for (long pause = 1; true; pause *= 2) {
        do {
          if (backend.transport().read(discarded.clear()) < 0) {
            return;
          }
        } while (backend.transport().hasInput());
        Thread.sleep(pause);
      }
    } catch (IOException reset) {
      // That is a hang-up too.
    }
  }

  /** Returns how long the current read has waited. Time in which nobody reads does not count. */
  Duration silence() {
    return reading ? Duration.ofNanos(System.nanoTime() - readStart) : Duration.ZERO;
  }

  boolean isRunningCommand() {
    return runningCommand;
  }

  /**
   * Asks the server to stop the command. One that waits for a lock would not notice a closed
   * socket.
   */
  void cancel(Duration timeout) {
    try {
      backend.cancel(timeout);
    } catch (IOException e) {
      abort("a cancel request failed");
    }
  }

  /** Closes the socket, so that the next read or write fails for this reason. */
  void abort(String reason) {
    abort(lost(reason, null));
  }

  void abort(PgException cause) {
    abortCause.compareAndSet(null, cause);
    backend.transport().close();
    onAbort.run();
  }

  boolean isAborted() {
    return abortCause.get() != null;
  }

  void onAbort(Runnable action) {
    onAbort = action;
  }

  private PgException lost(IOException cause) {
    PgException known = abortCause.get();
    return known == null ? lost(String.valueOf(cause.getMessage()), cause) : known;
  }

  private PgException lost(String reason, @Nullable IOException cause) {
    return new PgException(
        Errors.CONNECTION_FAILURE,
        "the connection to %s was lost: %s".formatted(backend.address(), reason),
        cause);
  }

  @Override
  public void close() {
    try {
      send(Frontend::terminate);
    } catch (PgException alreadyLost) {
      // Terminate only spares the server's log a line.
    } finally {
      backend.transport().close();
    }
  }
}
