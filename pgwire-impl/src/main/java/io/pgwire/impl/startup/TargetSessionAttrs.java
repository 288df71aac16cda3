package io.pgwire.impl.startup;

import java.io.IOException;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The values of target_session_attrs. */
enum TargetSessionAttrs {
  ANY,
  READ_WRITE,
  READ_ONLY,
  PRIMARY,
  STANDBY,
  PREFER_STANDBY,
  PREFER_PRIMARY;

  static TargetSessionAttrs of(String option) {
    return valueOf(option.toUpperCase(Locale.ROOT).replace('-', '_'));
  }

  /** Whether any server will do if none of the wanted kind is up. */
  boolean isPreference() {
    return this == PREFER_STANDBY || this == PREFER_PRIMARY;
  }

  /** Returns false only if the parameters show that a session is not, or no longer, suitable. */
  boolean accepts(Map<String, String> parameters) {
    if (this == ANY || isPreference()) {
      return true;
    }
    Boolean restricted = reported(parameters);
    return restricted == null || restricted == wantsRestricted();
  }

  /** Returns why a new session is not the one wanted, or null if it is. */
  @Nullable String objection(Backend backend) throws IOException {
    if (this == ANY) {
      return null;
    }
    Boolean reported = reported(backend.parameters());
    boolean restricted = reported != null ? reported : ask(backend);
    if (restricted == wantsRestricted()) {
      return null;
    }
    if (isAboutWrites()) {
      return restricted ? "the session is read-only" : "the session is not read-only";
    }
    return restricted ? "the server is a standby" : "the server is not a standby";
  }

  private boolean isAboutWrites() {
    return this == READ_WRITE || this == READ_ONLY;
  }

  /** Restricted means read-only or standby, whichever this target is about. */
  private boolean wantsRestricted() {
    return this != READ_WRITE && this != PRIMARY && this != PREFER_PRIMARY;
  }

  /** Returns null if the parameters do not say, as before PostgreSQL 14. */
  private @Nullable Boolean reported(Map<String, String> parameters) {
    String standby = parameters.get("in_hot_standby");
    String readOnly = isAboutWrites() ? parameters.get("default_transaction_read_only") : "off";
    if ("on".equals(standby) || "on".equals(readOnly)) {
      return true;
    }
    return (standby == null || readOnly == null) ? null : Boolean.FALSE;
  }

  private boolean ask(Backend backend) throws IOException {
    return isAboutWrites()
        ? backend.ask("show transaction_read_only").equals("on")
        : backend.ask("select pg_catalog.pg_is_in_recovery()").equals("t");
  }
}
