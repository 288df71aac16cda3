package io.pgwire.impl.startup;

import static io.pgwire.config.OptionTable.SSLCERT;
import static io.pgwire.config.OptionTable.SSLCERTMODE;
import static io.pgwire.config.OptionTable.SSLCRL;
import static io.pgwire.config.OptionTable.SSLCRLDIR;
import static io.pgwire.config.OptionTable.SSLFACTORY;
import static io.pgwire.config.OptionTable.SSLKEY;
import static io.pgwire.config.OptionTable.SSLMODE;
import static io.pgwire.config.OptionTable.SSLNEGOTIATION;
import static io.pgwire.config.OptionTable.SSLPASSWORD;
import static io.pgwire.config.OptionTable.SSLROOTCERT;
import static io.pgwire.config.OptionTable.SSLSNI;
import static io.pgwire.config.OptionTable.SSL_MAX_PROTOCOL_VERSION;
import static io.pgwire.config.OptionTable.SSL_MIN_PROTOCOL_VERSION;

import io.pgwire.PgException;
import io.pgwire.config.Option;
import io.pgwire.impl.tls.TlsSettings;
import io.pgwire.impl.tls.TlsSettings.ClientCertificate;
import io.pgwire.impl.tls.TlsSettings.Verify;
import java.io.IOException;
import java.util.List;
import java.util.Locale;

/** What the ssl options ask for: when to use TLS, and how. */
record TlsPolicy(Use use, TlsSettings settings) {
  enum Use {
    NEVER,
    SECOND,
    FIRST,
    ALWAYS
  }

  static TlsPolicy of(LoginOptions options) {
    String mode = options.get(SSLMODE);
    var certificate = ClientCertificate.valueOf(options.get(SSLCERTMODE).toUpperCase(Locale.ROOT));
    if (options.config().sslContext().isPresent()) {
      refuseWhatAContextIgnores(options, certificate);
    }
    Use use =
        switch (mode) {
          case "disable" -> Use.NEVER;
          case "allow" -> Use.SECOND;
          case "prefer" -> Use.FIRST;
          default -> Use.ALWAYS;
        };
    return new TlsPolicy(
        certificate == ClientCertificate.REQUIRE ? Use.ALWAYS : use,
        new TlsSettings(
            switch (mode) {
              case "verify-full" -> Verify.CHAIN_AND_NAME;
              case "verify-ca" -> Verify.CHAIN;
              default ->
                  options.get(SSLFACTORY).equals("nonvalidating")
                      ? Verify.NOTHING
                      : Verify.CHAIN_IF_ROOTS_EXIST;
            },
            options.get(SSLNEGOTIATION).equals("direct"),
            options.get(SSLSNI),
            options.find(SSL_MIN_PROTOCOL_VERSION),
            options.find(SSL_MAX_PROTOCOL_VERSION),
            certificate,
            new TlsSettings.Files(
                options.find(SSLROOTCERT),
                options.find(SSLCRL),
                options.find(SSLCRLDIR),
                options.find(SSLCERT),
                options.find(SSLKEY),
                options.find(SSLPASSWORD)),
            options.get(SSLFACTORY).equals("java"),
            options.config().sslContext().orElse(null)));
  }

  private static void refuseWhatAContextIgnores(
      LoginOptions options, ClientCertificate certificate) {
    for (Option<String> file : List.of(SSLROOTCERT, SSLCRL, SSLCRLDIR, SSLCERT, SSLKEY)) {
      if (options.find(file) != null) {
        throw conflict(file.name());
      }
    }
    if (certificate == ClientCertificate.DISABLE) {
      throw conflict("sslcertmode=disable");
    }
  }

  private static PgException conflict(String option) {
    return new PgException(
        "22023", option + " would have no effect beside an SSLContext; remove one of the two");
  }

  /** As in libpq, a Unix socket is never encrypted. */
  Use useAt(Endpoint endpoint) throws IOException {
    if (!endpoint.isUnixSocket()) {
      return use;
    }
    if (settings.clientCertificate() == ClientCertificate.REQUIRE) {
      throw new IOException("sslcertmode is require, but a Unix socket has no TLS");
    }
    return Use.NEVER;
  }
}
