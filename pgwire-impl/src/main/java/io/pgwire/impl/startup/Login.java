package io.pgwire.impl.startup;

import static io.pgwire.config.OptionTable.APPLICATION_NAME;
import static io.pgwire.config.OptionTable.DATESTYLE;
import static io.pgwire.config.OptionTable.DBNAME;
import static io.pgwire.config.OptionTable.FALLBACK_APPLICATION_NAME;
import static io.pgwire.config.OptionTable.GEQO;
import static io.pgwire.config.OptionTable.MAX_MESSAGE_SIZE;
import static io.pgwire.config.OptionTable.OPTIONS;
import static io.pgwire.config.OptionTable.TIMEZONE;
import static io.pgwire.spi.SqlStates.INVALID_AUTHORIZATION_SPECIFICATION;
import static io.pgwire.spi.SqlStates.INVALID_CATALOG_NAME;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.ServerMessage;
import io.pgwire.config.Option;
import io.pgwire.config.Pasted;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.BackendMessage.Authentication;
import io.pgwire.impl.protocol.BackendMessage.BackendKeyData;
import io.pgwire.impl.protocol.BackendMessage.ErrorResponse;
import io.pgwire.impl.protocol.BackendMessage.NegotiateProtocolVersion;
import io.pgwire.impl.protocol.BackendMessage.NoticeResponse;
import io.pgwire.impl.protocol.BackendMessage.ParameterStatus;
import io.pgwire.impl.protocol.BackendMessage.ReadyForQuery;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Framer;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.protocol.Hints;
import io.pgwire.impl.protocol.ProtocolException;
import io.pgwire.impl.transport.Transport;
import io.pgwire.impl.transport.WireTrace;
import java.io.EOFException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/** The start-up flow on one transport, from StartupMessage to the first ReadyForQuery. */
final class Login implements Authenticator.Peer {
  /** The server hangs up on a longer StartupMessage without a word. */
  private static final int MAX_STARTUP_BODY = 10_000;

  private static final int MAX_PARAMETERS = 256;
  private static final int MAX_NOTICES = 64;
  private static final ServerMessage MORE_NOTICES =
      new ServerMessage(
          Map.of('V', "WARNING", 'C', "01000", 'M', "pgwire dropped further start-up notices"));

  private final LoginOptions options;
  private final Endpoint endpoint;
  private final Transport transport;
  private final Framer framer;
  private final ProtocolVersion version;
  private final List<ServerMessage> notices = new ArrayList<>();

  Login(LoginOptions options, Endpoint endpoint, Transport transport) {
    this.options = options;
    this.endpoint = endpoint;
    this.transport = WireTrace.around(transport);
    this.framer = new Framer(options.get(MAX_MESSAGE_SIZE));
    this.version = new ProtocolVersion(options);
  }

  Backend run() throws IOException {
    Credentials credentials = new Credentials(options, endpoint);
    send(out -> startupMessage(out, credentials.user()));
    new Authenticator(options, endpoint, credentials, transport.serverCertificate(), this).run();
    return awaitReady();
  }

  @Override
  public void send(Consumer<Buffer> message) throws IOException {
    Buffer out = new Buffer(256);
    message.accept(out);
    transport.write(out.array(), 0, out.size());
  }

  @Override
  public Authentication request() throws IOException {
    BackendMessage message = receive();
    if (message instanceof NegotiateProtocolVersion offer) {
      version.lowerTo(offer);
      message = receive();
    }
    if (message instanceof Authentication request) {
      version.settle();
      return request;
    }
    throw ProtocolException.unexpected(message, "before authentication ended");
  }

  /** Sends no setting that the user did not ask for, since poolers refuse those they don't know. */
  private void startupMessage(Buffer out, String user) {
    Map<String, String> startup = new LinkedHashMap<>();
    startup.put("user", user);
    startup.put("database", options.get(DBNAME));
    startup.put("client_encoding", "UTF8");
    if (options.replication()) {
      startup.put("replication", "database");
    }
    putIfSet(startup, "application_name", APPLICATION_NAME);
    putIfSet(startup, "application_name", FALLBACK_APPLICATION_NAME);
    putIfSet(startup, "options", OPTIONS);
    for (Option<String> setting : List.of(TIMEZONE, DATESTYLE, GEQO)) {
      if (!"default".equalsIgnoreCase(options.find(setting))) {
        putIfSet(startup, setting.name(), setting);
      }
    }
    Frontend.startupMessage(out, version.number(), startup);
    if (out.size() - 4 > MAX_STARTUP_BODY) {
      throw new PgException(
          "54000",
          "user, dbname, application_name and options must together fit in %d bytes; shorten them"
              .formatted(MAX_STARTUP_BODY));
    }
  }

  private void putIfSet(Map<String, String> startup, String parameter, Option<String> option) {
    String value = options.find(option);
    if (value != null) {
      startup.putIfAbsent(parameter, value);
    }
  }

  private Backend awaitReady() throws IOException {
    Map<String, String> parameters = new HashMap<>();
    BackendKeyData key = null;
    while (parameters.size() <= MAX_PARAMETERS) {
      BackendMessage message = receive();
      switch (message) {
        case ParameterStatus status -> parameters.put(status.name(), status.value());
        case BackendKeyData data -> key = version.checked(data);
        case ReadyForQuery ignored -> {
          requireUtf8(parameters.getOrDefault("client_encoding", "UTF8"));
          return new Backend(endpoint, transport, framer, parameters, notices, key);
        }
        default -> throw ProtocolException.unexpected(message, "during start-up");
      }
    }
    throw new ProtocolException("the server reported over " + MAX_PARAMETERS + " parameters");
  }

  private static void requireUtf8(String encoding) {
    if (!encoding.equals("UTF8") && !encoding.matches("(?i)utf-?8|unicode")) {
      throw new PgException(
          "0A000", "the server set client_encoding to " + encoding + ", but pgwire needs UTF8");
    }
  }

  /** Returns the next message that is not a notice, and throws if it is an error. */
  private BackendMessage receive() throws IOException {
    while (true) {
      BackendMessage message = framer.next();
      switch (message) {
        case null -> fill();
        case NoticeResponse response -> keep(response.notice());
        case ErrorResponse response -> throw refusal(response.error());
        default -> {
          return message;
        }
      }
    }
  }

  private void fill() throws IOException {
    int count = transport.read(framer.space());
    if (count < 0) {
      throw new EOFException("the server closed the connection before the login ended");
    }
    framer.filled(count);
  }

  private void keep(ServerMessage notice) {
    if (notices.size() <= MAX_NOTICES) {
      notices.add(notices.size() < MAX_NOTICES ? notice : MORE_NOTICES);
    }
  }

  /**
   * An unknown database is refused by name (3D000), or for want of a rule in pg_hba.conf (28000).
   */
  private PgServerException refusal(ServerMessage error) {
    Optional<String> stray =
        error.sqlState().equals(INVALID_CATALOG_NAME)
                || error.sqlState().equals(INVALID_AUTHORIZATION_SPECIFICATION)
            ? Pasted.strayIn(options.get(DBNAME))
            : Optional.empty();
    return new PgServerException(
        stray.map(hint -> Hints.add(error, "in dbname, " + hint)).orElse(error), null, -1);
  }
}
