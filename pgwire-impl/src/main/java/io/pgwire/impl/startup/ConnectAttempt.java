package io.pgwire.impl.startup;

import static io.pgwire.spi.SqlStates.INVALID_AUTHORIZATION_SPECIFICATION;
import static io.pgwire.spi.SqlStates.PROTOCOL_VIOLATION;

import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgServerException;
import io.pgwire.impl.startup.TlsPolicy.Use;
import io.pgwire.impl.tls.Tls;
import io.pgwire.impl.transport.SocketTransport;
import java.io.IOException;
import java.net.SocketTimeoutException;

/**
 * Gets a session at one address within one time limit. With sslmode allow or prefer that can take a
 * second socket, which uses TLS if the first did not, and the reverse.
 */
final class ConnectAttempt {
  private final LoginOptions options;
  private final TlsPolicy policy;
  private final Endpoint endpoint;
  private final TimeLimit limit;
  private volatile boolean serverAgreedToTls;

  ConnectAttempt(LoginOptions options, TlsPolicy policy, Endpoint endpoint, TimeLimit limit) {
    this.options = options;
    this.policy = policy;
    this.endpoint = endpoint;
    this.limit = limit;
  }

  /**
   * Returns a session that has logged in.
   *
   * @throws IOException if another address may do better
   */
  Backend run() throws IOException, InterruptedException {
    return switch (policy.useAt(endpoint)) {
      case NEVER -> endpoint.dial(limit, this::plain);
      case SECOND -> plainThenTls();
      case FIRST -> tlsThenPlain();
      case ALWAYS -> endpoint.dial(limit, this::tls);
    };
  }

  private Backend plainThenTls() throws IOException, InterruptedException {
    PgServerException withoutTls;
    try {
      return endpoint.dial(limit, this::plain);
    } catch (PgServerException e) {
      withoutTls = requireLoginRefusal(e);
    }
    try {
      return endpoint.dial(limit, this::tls);
    } catch (PgServerException withTls) {
      throw moreTelling(withTls, withoutTls);
    } catch (IOException withTls) {
      throw serverAgreedToTls ? both(withTls, withoutTls) : suppressing(withoutTls, withTls);
    }
  }

  private Backend tlsThenPlain() throws IOException, InterruptedException {
    Exception withTls;
    try {
      return endpoint.dial(limit, this::tls);
    } catch (PgServerException | IOException e) {
      if (!serverAgreedToTls || e instanceof SocketTimeoutException) {
        throw e;
      }
      withTls = e instanceof PgServerException refusal ? requireLoginRefusal(refusal) : e;
    }
    try {
      return endpoint.dial(limit, this::plain);
    } catch (PgServerException withoutTls) {
      throw withTls instanceof PgServerException refusal
          ? moreTelling(refusal, withoutTls)
          : both(withTls, withoutTls);
    } catch (IOException | PgException withoutTls) {
      withoutTls.addSuppressed(withTls);
      throw withoutTls;
    }
  }

  private Backend plain(SocketTransport socket) throws IOException {
    return new Login(options, endpoint, socket).run();
  }

  private Backend tls(SocketTransport socket) throws IOException {
    if (!policy.settings().direct() && !Endpoint.requestTls(socket)) {
      if (policy.use() == Use.FIRST) {
        return plain(socket);
      }
      throw new IOException(
          "the server does not accept TLS, which sslmode or sslcertmode demands; set ssl=on there");
    }
    serverAgreedToTls = true;
    Tls tls = new Tls(policy.settings(), endpoint.host());
    return new Login(options, endpoint.securedBy(tls), tls.secure(socket)).run();
  }

  /** Only pg_hba.conf and authentication can depend on TLS, so other errors are final. */
  private static PgServerException requireLoginRefusal(PgServerException e) {
    if (!e.sqlState().startsWith("28")
        && !e.sqlState().equals(PROTOCOL_VIOLATION)) { // PgBouncer's state
      throw e;
    }
    return e;
  }

  /** One of the two usually says only that pg_hba.conf has no rule, which has state 28000. */
  private static PgException moreTelling(PgServerException withTls, PgServerException withoutTls) {
    return withTls.sqlState().equals(INVALID_AUTHORIZATION_SPECIFICATION)
            && !withoutTls.sqlState().equals(INVALID_AUTHORIZATION_SPECIFICATION)
        ? suppressing(withoutTls, withTls)
        : suppressing(withTls, withoutTls);
  }

  private static PgException both(Exception withTls, PgServerException withoutTls) {
    String message = withoutTls.getMessage() + "; and with TLS: " + withTls.getMessage();
    return suppressing(new PgNotSentException(withoutTls.sqlState(), message, withoutTls), withTls);
  }

  private static PgException suppressing(PgException shown, Exception other) {
    shown.addSuppressed(other);
    return shown;
  }
}
