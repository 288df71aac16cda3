package io.pgwire.config;

import static io.pgwire.config.OptionTable.CHANNEL_BINDING;
import static io.pgwire.config.OptionTable.DBNAME;
import static io.pgwire.config.OptionTable.HOST;
import static io.pgwire.config.OptionTable.HOSTADDR;
import static io.pgwire.config.OptionTable.MAX_PROTOCOL_VERSION;
import static io.pgwire.config.OptionTable.MIN_PROTOCOL_VERSION;
import static io.pgwire.config.OptionTable.PASSFILE;
import static io.pgwire.config.OptionTable.PORT;
import static io.pgwire.config.OptionTable.SERVICE;
import static io.pgwire.config.OptionTable.SERVICEFILE;
import static io.pgwire.config.OptionTable.SSLCERTMODE;
import static io.pgwire.config.OptionTable.SSLFACTORY;
import static io.pgwire.config.OptionTable.SSLMODE;
import static io.pgwire.config.OptionTable.SSLNEGOTIATION;
import static io.pgwire.config.OptionTable.SSLROOTCERT;
import static io.pgwire.config.OptionTable.SSL_MAX_PROTOCOL_VERSION;
import static io.pgwire.config.OptionTable.SSL_MIN_PROTOCOL_VERSION;
import static io.pgwire.config.OptionTable.USER;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.pgwire.PgConfig;
import io.pgwire.PgException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The value in effect for each option, by libpq's precedence: the user's, the service file's, the
 * environment's, the default. An empty value blocks the later sources and selects the default. It
 * does not change once it is made.
 */
public final class ResolvedOptions {
  private static volatile @Nullable Function<PgConfig, ResolvedOptions> accessor;

  /** The options that some source has named, even if with an empty value. */
  private final Set<String> named = new HashSet<>();

  // Both hold, by an option's name, a value of its type.
  private final Map<String, Object> chosen = new HashMap<>();
  private final Map<String, Object> derived = new HashMap<>();

  /** Resolves and checks the options, or throws. */
  public ResolvedOptions(
      Map<String, String> given, Environment environment, boolean ownSslContext) {
    given.forEach((name, text) -> offer(OptionTable.named(name), text, ""));
    offerVariable(SERVICE, environment);
    offerVariable(SERVICEFILE, environment);
    if (isChosen(SERVICE)) {
      for (var line : ServiceFile.find(get(SERVICE), find(SERVICEFILE), environment)) {
        offer(OptionTable.named(line.name()), line.value(), " (from " + line.place() + ")");
      }
    }
    OptionTable.ALL.forEach(option -> offerVariable(option, environment));
    if (environment.variable("PGREQUIRESSL").orElse("").startsWith("1")) {
      offer(SSLMODE, "require", "");
    }
    if (ownSslContext) {
      deriveUnlessChosen(SSLMODE, "require"); // or a server that it distrusts would get plain text
    }
    deriveDefaults(environment);
    deriveHosts(environment);
    checkTls();
    checkOrder(MIN_PROTOCOL_VERSION, MAX_PROTOCOL_VERSION);
  }

  /** Returns the options of a configuration, whose public API shows them only as text. */
  public static ResolvedOptions of(PgConfig config) {
    return requireNonNull(accessor).apply(config);
  }

  /** Called once, when {@link PgConfig} is initialised. */
  public static void setAccessor(Function<PgConfig, ResolvedOptions> fromConfig) {
    accessor = fromConfig;
  }

  /** Returns the value of an option that always has one. */
  public <T> T get(Option<T> option) {
    return find(option).orElseThrow();
  }

  /** Returns the value of an option, which is empty if it is not set and has no default. */
  @SuppressWarnings("unchecked")
  public <T> Optional<T> find(Option<T> option) {
    T value = (T) derived.getOrDefault(option.name(), chosen.get(option.name()));
    return value != null
        ? Optional.of(value)
        : Optional.ofNullable(option.fallback()).map(text -> option.parse(text, ""));
  }

  /** Returns the canonical text of an option's value. */
  public <T> Optional<String> print(Option<T> option) {
    return find(option).map(option.type().printer());
  }

  @Override
  public String toString() {
    return OptionTable.ALL.stream()
        .filter(this::isChosen)
        .map(option -> option.name() + "=" + (option.secret() ? "***" : printChosen(option)))
        .collect(joining(", "));
  }

  @SuppressWarnings("unchecked")
  private <T> String printChosen(Option<T> option) {
    return option.type().printer().apply((T) requireNonNull(chosen.get(option.name())));
  }

  private boolean isChosen(Option<?> option) {
    return chosen.containsKey(option.name());
  }

  private <T> void offer(Option<T> option, String text, String origin) {
    if (named.add(option.name()) && !text.isEmpty()) {
      T value = option.parse(text, origin);
      if (!value.equals(List.of(""))) { // a list of only blanks is empty too
        chosen.put(option.name(), value);
      }
    }
  }

  private void offerVariable(Option<?> option, Environment environment) {
    String variable = option.variable();
    if (variable != null) {
      environment
          .variable(variable)
          .ifPresent(
              text -> offer(option, text, " (from the environment variable " + variable + ")"));
    }
  }

  private void deriveDefaults(Environment environment) {
    find(USER).ifPresent(user -> deriveUnlessChosen(DBNAME, user));
    deriveUnlessChosen(PASSFILE, environment.passwordFile().toString());
    deriveUnlessChosen(MAX_PROTOCOL_VERSION, get(MIN_PROTOCOL_VERSION));
    if (get(SSLFACTORY).equals("java")) {
      deriveUnlessChosen(SSLROOTCERT, "system");
    }
    if (trustsSystemRoots()) {
      deriveUnlessChosen(SSLMODE, "verify-full");
    }
  }

  private <T> void deriveUnlessChosen(Option<T> option, T value) {
    if (!isChosen(option)) {
      derived.put(option.name(), value);
    }
  }

  /** Leaves no entry of host empty: it becomes the matching hostaddr, or else the default host. */
  private void deriveHosts(Environment environment) {
    int count = find(HOSTADDR).or(() -> find(HOST)).map(List::size).orElse(1);
    List<String> blanks = Collections.nCopies(count, "");
    List<String> hosts = find(HOST).orElse(blanks);
    List<String> addresses = find(HOSTADDR).orElse(blanks);
    List<Integer> ports = get(PORT);
    if (hosts.size() != count) {
      throw conflict(
          "host has %d entries and hostaddr has %d; give one address for each host"
              .formatted(hosts.size(), count));
    }
    if (ports.size() != 1 && ports.size() != count) {
      throw conflict(
          "port has %d entries and host has %d; give one port, or one for each host"
              .formatted(ports.size(), count));
    }
    List<String> filled = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      String host = hosts.get(i).isEmpty() ? addresses.get(i) : hosts.get(i);
      filled.add(host.isEmpty() ? environment.defaultHost(ports.get(i % ports.size())) : host);
    }
    derived.put(HOST.name(), List.copyOf(filled));
  }

  private boolean trustsSystemRoots() {
    return find(SSLROOTCERT).orElse("").equals("system");
  }

  private void checkTls() {
    String mode = get(SSLMODE);
    // pgjdbc lets its DefaultJavaSSLFactory check the chain alone.
    if (trustsSystemRoots() && !mode.equals("verify-full") && !get(SSLFACTORY).equals("java")) {
      throw conflict(
          "sslrootcert=system needs sslmode=verify-full, not %s, since anyone can get a certificate from a public authority"
              .formatted(mode));
    }
    if (get(SSLNEGOTIATION).equals("direct") && mode.matches("disable|allow|prefer")) {
      throw conflict(
          "sslnegotiation=direct needs sslmode=require, verify-ca or verify-full, not " + mode);
    }
    for (Option<String> demand : List.of(CHANNEL_BINDING, SSLCERTMODE)) {
      if (get(demand).equals("require") && mode.equals("disable")) {
        throw conflict(demand.name() + "=require needs TLS, which sslmode=disable forbids");
      }
    }
    checkOrder(SSL_MIN_PROTOCOL_VERSION, SSL_MAX_PROTOCOL_VERSION);
  }

  /** The versions of both protocols sort as text. */
  private void checkOrder(Option<String> min, Option<String> max) {
    if (find(max).isPresent() && get(min).compareTo(get(max)) > 0) {
      throw conflict("%s=%s is above %s=%s".formatted(min.name(), get(min), max.name(), get(max)));
    }
  }

  private static PgException conflict(String problem) {
    return new PgException("22023", "conflicting options: " + problem);
  }
}
