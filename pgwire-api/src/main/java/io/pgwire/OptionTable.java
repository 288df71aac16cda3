package io.pgwire;

import static io.pgwire.OptionKind.choice;
import static io.pgwire.OptionKind.duration;
import static io.pgwire.OptionKind.flag;
import static io.pgwire.OptionKind.host;
import static io.pgwire.OptionKind.integer;
import static io.pgwire.OptionKind.text;
import static io.pgwire.OptionKind.utf8;
import static java.lang.Integer.MAX_VALUE;
import static java.util.Comparator.comparingInt;
import static java.util.stream.Collectors.toUnmodifiableMap;

import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Every option that pgwire knows, with its default, its environment variable and its kind. */
final class OptionTable {
  static final List<Option> ALL =
      List.of(
          // From libpq.
          option("host", "localhost", "PGHOST", host()),
          option("port", "5432", "PGPORT", integer(1, 65_535)),
          option("dbname", null, "PGDATABASE", text()),
          option("user", System.getProperty("user.name"), "PGUSER", text()),
          secret("password", "PGPASSWORD", text()),
          option("connect_timeout", "10s", "PGCONNECT_TIMEOUT", duration()),
          option("application_name", null, "PGAPPNAME", text()),
          option("fallback_application_name", null, null, text()),
          option("options", null, "PGOPTIONS", text()),
          option("client_encoding", "UTF8", null, utf8()),
          option("keepalives", "1", null, flag()),

          // pgwire's own.
          option("statement_cache_size", "256", null, integer(0, MAX_VALUE)),
          option("query_timeout", "0", null, duration()),
          option("cancel_timeout", "5s", null, duration()),
          option("close_timeout", "5s", null, duration()),
          option("subscription_queue_size", "10000", null, integer(1, MAX_VALUE)),
          option("max_message_size", "1074790400", null, integer(1024, MAX_VALUE)), // 1025 MiB
          option("scram_max_iterations", "1000000", null, integer(1, MAX_VALUE)),

          // From libpq, with the values that one plain TCP connection satisfies.
          option(
              "sslmode",
              "prefer",
              "PGSSLMODE",
              choice(List.of("disable", "allow", "prefer"), "require", "verify-ca", "verify-full")),
          option(
              "sslnegotiation",
              "postgres",
              "PGSSLNEGOTIATION",
              choice(List.of("postgres"), "direct")),
          option(
              "channel_binding",
              "prefer",
              "PGCHANNELBINDING",
              choice(List.of("disable", "prefer"), "require")),
          option(
              "gssencmode",
              "prefer",
              "PGGSSENCMODE",
              choice(List.of("disable", "prefer"), "require")),
          option(
              "target_session_attrs",
              "any",
              "PGTARGETSESSIONATTRS",
              choice(
                  List.of("any"),
                  "read-write",
                  "read-only",
                  "primary",
                  "standby",
                  "prefer-standby")),
          option(
              "load_balance_hosts",
              "disable",
              "PGLOADBALANCEHOSTS",
              choice(List.of("disable"), "random")),

          // From libpq, and refused whatever the value.
          refused("hostaddr", "PGHOSTADDR"),
          refused("passfile", "PGPASSFILE"),
          refused("service", "PGSERVICE"),
          refused("require_auth", "PGREQUIREAUTH"),
          refused("requirepeer", "PGREQUIREPEER"),
          refused("sslcert", "PGSSLCERT"),
          refused("sslcertmode", "PGSSLCERTMODE"),
          refused("sslkey", "PGSSLKEY"),
          secret("sslpassword", null, OptionKind.refused()),
          refused("sslrootcert", "PGSSLROOTCERT"),
          refused("sslcrl", "PGSSLCRL"),
          refused("sslcrldir", "PGSSLCRLDIR"),
          refused("sslsni", "PGSSLSNI"),
          refused("sslcompression", "PGSSLCOMPRESSION"),
          refused("sslkeylogfile", null),
          refused("ssl_min_protocol_version", "PGSSLMINPROTOCOLVERSION"),
          refused("ssl_max_protocol_version", "PGSSLMAXPROTOCOLVERSION"),
          refused("min_protocol_version", "PGMINPROTOCOLVERSION"),
          refused("max_protocol_version", "PGMAXPROTOCOLVERSION"),
          refused("krbsrvname", "PGKRBSRVNAME"),
          refused("gsslib", "PGGSSLIB"),
          refused("gssdelegation", "PGGSSDELEGATION"),
          refused("keepalives_idle", null),
          refused("keepalives_interval", null),
          refused("keepalives_count", null),
          refused("tcp_user_timeout", null),
          refused("replication", null),
          secret("scram_client_key", null, OptionKind.refused()),
          secret("scram_server_key", null, OptionKind.refused()),
          refused("oauth_issuer", null),
          refused("oauth_client_id", null),
          secret("oauth_client_secret", null, OptionKind.refused()),
          refused("oauth_scope", null));

  private static final Map<String, Option> BY_NAME =
      ALL.stream().collect(toUnmodifiableMap(Option::name, option -> option));

  /** Names from other clients, whose spelling is no guide to ours. */
  private static final Map<String, String> SYNONYMS =
      Map.of("database", "dbname", "db", "dbname", "username", "user", "ssl", "sslmode");

  private OptionTable() {}

  static boolean has(String name) {
    return BY_NAME.containsKey(name);
  }

  static Option named(String name) {
    Option option = BY_NAME.get(name);
    if (option == null) {
      throw unknown(name, '"' + name + '"');
    }
    return option;
  }

  /** Returns the error for an unknown name, which calls it {@code shown}. */
  static PgException unknown(String name, String shown) {
    String lower = name.toLowerCase(Locale.ROOT);
    Option nearest = Collections.min(ALL, comparingInt(option -> distance(lower, option.name())));
    return new PgException(
        "22023",
        "unknown option %s; the nearest known name is \"%s\""
            .formatted(shown, SYNONYMS.getOrDefault(lower, nearest.name())));
  }

  /** Returns the Levenshtein distance. */
  private static int distance(String a, String b) {
    int[] row = new int[b.length() + 1];
    for (int j = 0; j < row.length; j++) {
      row[j] = j;
    }
    for (int i = 1; i <= a.length(); i++) {
      int diagonal = row[0];
      row[0] = i;
      for (int j = 1; j < row.length; j++) {
        int replace = diagonal + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replace, 1 + Math.min(row[j], row[j - 1]));
      }
    }
    return row[b.length()];
  }

  private static Option option(
      String name, @Nullable String fallback, @Nullable String variable, OptionKind kind) {
    return new Option(name, fallback, variable, kind, false);
  }

  private static Option secret(String name, @Nullable String variable, OptionKind kind) {
    return new Option(name, null, variable, kind, true);
  }

  private static Option refused(String name, @Nullable String variable) {
    return option(name, null, variable, OptionKind.refused());
  }
}
