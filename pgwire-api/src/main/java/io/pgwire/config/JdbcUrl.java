package io.pgwire.config;

import static io.pgwire.config.OptionType.entries;
import static io.pgwire.config.OptionType.isTrue;
import static java.util.Map.entry;
import static java.util.stream.Collectors.joining;

import io.pgwire.PgException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/**
 * Reads pgjdbc's URL, {@code jdbc:postgresql:[//hosts/][database][?name=value&...]}, with the
 * meanings that pgjdbc gives it. pgwire's own option names work in it too.
 */
final class JdbcUrl {
  private static final String SCHEME = "jdbc:postgresql:";

  static final Map<String, String> RENAMED =
      Map.ofEntries(
          entry("ApplicationName", "application_name"),
          entry("connectTimeout", "connect_timeout"),
          entry("loginTimeout", "connect_timeout"),
          entry("queryTimeout", "query_timeout"),
          entry("cancelSignalTimeout", "cancel_timeout"),
          entry("tcpKeepAlive", "keepalives"),
          entry("channelBinding", "channel_binding"),
          entry("requireAuth", "require_auth"),
          entry("sslNegotiation", "sslnegotiation"),
          entry("gssEncMode", "gssencmode"),
          entry("kerberosServerName", "krbsrvname"),
          entry("protocolVersion", "max_protocol_version"),
          entry("preparedStatementCacheQueries", "statement_cache_size"));

  /** These tune pgjdbc's insides, and ask for nothing that changes a result or its safety. */
  static final Set<String> WITHOUT_EFFECT =
      Set.of(
          "assumeMinServerVersion",
          "binaryTransfer",
          "defaultRowFetchSize",
          "hostRecheckSeconds",
          "loggerLevel",
          "preparedStatementCacheSizeMiB",
          "reWriteBatchedInserts",
          "stringtype",
          "tcpNoDelay");

  private static final Map<String, String> SERVER_TYPES =
      Map.of(
          "any",
          "any",
          "primary",
          "read-write",
          "master",
          "read-write",
          "secondary",
          "read-only",
          "slave",
          "read-only",
          "preferPrimary",
          "prefer-primary",
          "preferSecondary",
          "prefer-standby",
          "preferSlave",
          "prefer-standby");

  private final Map<String, String> values = new HashMap<>();
  private String searchPath = "";
  private boolean ssl;
  private String sslModeOfFactory = "verify-full";

  private JdbcUrl() {}

  static Map<String, String> parse(String url) {
    if (!url.startsWith(SCHEME)) {
      throw UrlParser.invalid("a JDBC URL must start with " + SCHEME);
    }
    String[] parts = url.substring(SCHEME.length()).split("\\?", 2);
    JdbcUrl parser = new JdbcUrl();
    parser.address(parts[0]);
    if (parts.length == 2) {
      parser.query(parts[1]);
    }
    return parser.finish();
  }

  private void address(String text) {
    String path = text.startsWith("/") ? text : "/" + text;
    if (path.contains("@")) {
      throw UrlParser.invalid("a JDBC URL takes its login as ?user=...&password=..., not before @");
    }
    String libpq = "postgresql:" + (path.startsWith("//") ? "" : "//") + path;
    values.putAll(UrlParser.parse(libpq.replace("+", "%20")));
  }

  private void query(String text) {
    boolean mayBeSecret = false;
    for (String pair : text.split("&", -1)) {
      String[] parts = pair.split("=", 2);
      String name = parts[0];
      boolean hidden = mayBeSecret || !name.matches("\\w+");
      String shown = hidden ? OptionTable.HIDDEN : '"' + name + '"';
      String encoded = parts.length == 2 ? parts[1].replace('+', ' ') : "";
      String part = OptionTable.has(name) ? name : "option " + shown;
      if (!name.endsWith("password")) {
        UrlParser.refuseMisplacedOptions(encoded, "an option's value");
      }
      if (!pair.isEmpty() && !set(name, UrlParser.unescape(encoded, part))) {
        throw OptionTable.unknown(name, shown);
      }
      mayBeSecret |= OptionTable.has(name) && OptionTable.named(name).secret();
    }
  }

  /** Returns whether the name is known. */
  private boolean set(String name, String value) {
    switch (name) {
      case "ssl" -> ssl = value.isEmpty() || isTrue(name, value);
      case "sslmode" -> values.put(name, value.toLowerCase(Locale.ROOT));
      case "sslfactory" -> sslFactory(value);
      case "currentSchema" -> searchPath = value;
      case "targetServerType" -> values.put("target_session_attrs", serverType(value));
      case "loadBalanceHosts" ->
          values.put("load_balance_hosts", isTrue(name, value) ? "random" : "disable");
      case "protocolVersion" -> values.put(RENAMED.get(name), value.equals("3") ? "3.0" : value);
      case "loginTimeout" -> values.put(RENAMED.get(name), inMillisIfFractional(value));
      case "gssEncMode" ->
          values.put(RENAMED.get(name), value.toLowerCase(Locale.ROOT).replace("allow", "prefer"));
      case "gsslib" -> values.put(name, value.equals("auto") ? "gssapi" : value);
      case "prepareThreshold" -> {
        if (value.equals("0")) {
          values.put("statement_cache_size", "0");
        }
      }
      case "socketTimeout" -> {
        if (!value.equals("0")) {
          throw refused(name, "use query_timeout");
        }
      }
      case "readOnly" -> {
        if (isTrue(name, value)) {
          throw refused(name, "use options=-c%20default_transaction_read_only=on");
        }
      }
      case "socketFactory", "cloudSqlInstance" ->
          throw refused(name, "connect to the address or the socket of a proxy");
      case "sslhostnameverifier", "sslpasswordcallback", "sslfactoryarg" ->
          throw refused(name, "use PgConfig.Builder.sslContext");
      case "authenticationPluginClassName" ->
          throw refused(name, "give PgConfig.Builder.password a supplier");
      default -> {
        String option = RENAMED.getOrDefault(name, name);
        if (!OptionTable.has(option)) {
          return WITHOUT_EFFECT.contains(name);
        }
        values.put(option, value);
      }
    }
    return true;
  }

  private void sslFactory(String factory) {
    switch (factory) {
      case "org.postgresql.ssl.LibPQFactory", "org.postgresql.ssl.jdbc4.LibPQFactory" -> {}
      case "org.postgresql.ssl.NonValidatingFactory" -> {
        sslModeOfFactory = "require";
        values.put("sslfactory", "nonvalidating");
      }
      case "org.postgresql.ssl.DefaultJavaSSLFactory" -> {
        values.put("sslrootcert", "system");
        values.put("sslfactory", "java");
      }
      default -> throw refused("sslfactory", "use PgConfig.Builder.sslContext");
    }
  }

  private Map<String, String> finish() {
    if (ssl) {
      values.putIfAbsent("sslmode", sslModeOfFactory);
    }
    // pgjdbc knows no Unix sockets, so its default host is not libpq's.
    if (!values.containsKey("service") && !values.containsKey("hostaddr")) {
      values.put(
          "host",
          entries(values.getOrDefault("host", "")).stream()
              .map(host -> host.isEmpty() ? "localhost" : host)
              .collect(joining(",")));
    }
    if (!searchPath.isEmpty()) {
      String setting = "-c search_path=" + searchPath.replaceAll("[\\s\\\\]", "\\\\$0");
      values.merge("options", setting, (before, added) -> before + " " + added);
    }
    return values;
  }

  private static String serverType(String value) {
    String attributes = SERVER_TYPES.get(value);
    if (attributes == null) {
      throw OptionType.invalid(
          "option targetServerType",
          "one of any, primary, secondary, preferPrimary, preferSecondary");
    }
    return attributes;
  }

  private static String inMillisIfFractional(String seconds) {
    return seconds.matches("[0-9]{0,9}\\.[0-9]{1,9}")
        ? new BigDecimal(seconds).movePointRight(3).setScale(0, RoundingMode.CEILING) + "ms"
        : seconds;
  }

  private static PgException refused(String name, String advice) {
    return OptionType.unsupported("option " + name, "this setting of pgjdbc; " + advice);
  }
}
