package io.pgwire.impl.startup;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.ongres.scram.client.ScramClient;
import com.ongres.scram.common.StringPreparation;
import com.ongres.scram.common.exception.ScramException;
import io.pgwire.PgException;
import io.pgwire.impl.protocol.ProtocolException;
import java.util.List;

/** The client's side of one SCRAM-SHA-256 exchange. */
final class Scram {
  static final String MECHANISM = "SCRAM-SHA-256";

  private final ScramClient client;
  private final int maxIterations;

  Scram(String password, int maxIterations) {
    this.maxIterations = maxIterations;
    this.client =
        ScramClient.builder()
            .advertisedMechanisms(List.of(MECHANISM))
            .username("*") // the server takes the user from the StartupMessage
            .password(password.toCharArray())
            .stringPreparation(StringPreparation.POSTGRESQL_PREPARATION)
            .build();
  }

  byte[] clientFirst() {
    return client.clientFirstMessage().toString().getBytes(UTF_8);
  }

  /** Hashes the password as often as the server asks. An interrupt stops that. */
  byte[] clientFinal(byte[] serverFirst) {
    int iterations;
    try {
      iterations = client.serverFirstMessage(new String(serverFirst, UTF_8)).getIterationCount();
    } catch (ScramException | IllegalArgumentException e) {
      throw new ProtocolException("the SCRAM challenge is invalid: " + e.getMessage());
    }
    if (iterations > maxIterations) {
      throw new PgException(
          "28000",
          "the server asks for %d SCRAM iterations; if you trust it, raise scram_max_iterations, now %d"
              .formatted(iterations, maxIterations));
    }
    return client.clientFinalMessage().toString().getBytes(UTF_8);
  }

  void verify(byte[] serverFinal) {
    try {
      client.serverFinalMessage(new String(serverFinal, UTF_8));
    } catch (ScramException | IllegalArgumentException e) {
      throw new PgException(
          "28000", "the server did not prove that it knows the password: " + e.getMessage(), e);
    }
  }
}
