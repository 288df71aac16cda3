package io.pgwire;

import static io.pgwire.OptionKind.entries;
import static java.util.stream.Collectors.joining;

import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.StringJoiner;

/**
 * The value in effect for each option, by libpq's precedence: the user's, the service file's, the
 * environment's, the default. An empty value blocks the later sources and selects the default.
 */
final class Resolution {
  /** What the first source to name an option gave, in canonical form or empty. */
  private final Map<String, String> chosen = new HashMap<>();

  /** Values that follow from other options. */
  private final Map<String, String> derived = new HashMap<>();

  Resolution(Map<String, String> given, Environment environment, boolean ownSslContext) {
    for (Map.Entry<String, String> option : given.entrySet()) {
      offer(option.getKey(), option.getValue(), "");
    }
    offerVariable(OptionTable.named("service"), environment);
    offerVariable(OptionTable.named("servicefile"), environment);
    if (isChosen("service")) {
      offerService(text("service"), environment);
    }
    for (Option option : OptionTable.ALL) {
      offerVariable(option, environment);
    }
    if (environment.variable("PGREQUIRESSL").orElse("").startsWith("1")) {
      offer("sslmode", "require", "");
    }
    if (ownSslContext) {
      deriveUnlessChosen(
          "sslmode", "require"); // or a server that it distrusts would get plain text
    }
    deriveDefaults(environment);
    deriveHosts(environment);
    checkTls();
    checkOrder("min_protocol_version", "max_protocol_version");
  }

  Optional<String> get(String name) {
    Option option = OptionTable.named(name);
    String value = derived.getOrDefault(name, chosen.getOrDefault(name, ""));
    return value.isEmpty() ? option.defaultValue() : Optional.of(value);
  }

  @Override
  public String toString() {
    return OptionTable.ALL.stream()
        .filter(option -> isChosen(option.name()))
        .map(option -> option.name() + "=" + (option.secret() ? "***" : chosen.get(option.name())))
        .collect(joining(", "));
  }

  private boolean isChosen(String name) {
    return !chosen.getOrDefault(name, "").isEmpty();
  }

  private String text(String name) {
    return get(name).orElse("");
  }

  private void offer(String name, String value, String origin) {
    if (!chosen.containsKey(name)) {
      chosen.put(name, value.isEmpty() ? "" : OptionTable.named(name).canonical(value, origin));
    }
  }

  private void offerVariable(Option option, Environment environment) {
    String variable = option.variable();
    if (variable != null && environment.variable(variable).isPresent()) {
      String origin = " (from the environment variable " + variable + ")";
      offer(option.name(), environment.variable(variable).orElseThrow(), origin);
    }
  }

  private void offerService(String service, Environment environment) {
    for (var line : ServiceFile.find(service, get("servicefile"), environment)) {
      offer(line.name(), line.value(), " (from " + line.place() + ")");
    }
  }

  private void deriveDefaults(Environment environment) {
    deriveUnlessChosen("dbname", text("user"));
    deriveUnlessChosen("passfile", environment.passwordFile().toString());
    deriveUnlessChosen("max_protocol_version", text("min_protocol_version"));
    if (text("sslrootcert").equals("system")) {
      deriveUnlessChosen("sslmode", "verify-full");
    }
  }

  private void deriveUnlessChosen(String name, String value) {
    if (!isChosen(name)) {
      derived.put(name, value);
    }
  }

  /** Leaves no entry of host empty: it becomes the matching hostaddr, or else the default host. */
  private void deriveHosts(Environment environment) {
    int count = entries(get("hostaddr").orElse(text("host"))).size();
    List<String> blanks = Collections.nCopies(count, "");
    List<String> hosts = isChosen("host") ? entries(text("host")) : blanks;
    List<String> addresses = isChosen("hostaddr") ? entries(text("hostaddr")) : blanks;
    List<String> ports = entries(text("port"));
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
    StringJoiner filled = new StringJoiner(",");
    for (int i = 0; i < count; i++) {
      String host = hosts.get(i).isEmpty() ? addresses.get(i) : hosts.get(i);
      filled.add(host.isEmpty() ? environment.defaultHost(ports.get(i % ports.size())) : host);
    }
    derived.put("host", filled.toString());
  }

  private void checkTls() {
    String mode = text("sslmode");
    if (text("sslrootcert").equals("system") && !mode.equals("verify-full")) {
      throw conflict(
          "sslrootcert=system needs sslmode=verify-full, not %s, since anyone can get a certificate from a public authority"
              .formatted(mode));
    }
    if (text("sslnegotiation").equals("direct") && mode.matches("disable|allow|prefer")) {
      throw conflict(
          "sslnegotiation=direct needs sslmode=require, verify-ca or verify-full, not " + mode);
    }
    for (String demand : List.of("channel_binding", "sslcertmode")) {
      if (text(demand).equals("require") && mode.equals("disable")) {
        throw conflict(demand + "=require needs TLS, which sslmode=disable forbids");
      }
    }
    checkOrder("ssl_min_protocol_version", "ssl_max_protocol_version");
  }

  /** The versions of both protocols sort as text. */
  private void checkOrder(String min, String max) {
    if (get(max).isPresent() && text(min).compareTo(text(max)) > 0) {
      throw conflict("%s=%s is above %s=%s".formatted(min, text(min), max, text(max)));
    }
  }

  private static PgException conflict(String problem) {
    return new PgException("22023", "conflicting options: " + problem);
  }
}
