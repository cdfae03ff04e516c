package org.cubic4j.internal.app.data.input;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.cubic4j.internal.app.data.EncodedFile;
import org.cubic4j.internal.app.data.TextFile;

/** What Weka's format has beyond CSV. */
final class Arff {
    private static final String QUOTED = "'(?:[^'\\\\]++|\\\\.)*+'|\"(?:[^\"\\\\]++|\\\\.)*+\"";
    private static final Pattern ATTRIBUTE = Pattern.compile("(?i)@attribute\\s++(" + QUOTED + "|[^\\s{]++).*+");
    private static final Pattern TEXT_OR_COMMENT = Pattern.compile("(?<![^,\\s])(?:" + QUOTED + "|%.*+)");

    private Arff() {}

    /** Returns the columns' names, or nothing for a file of another kind. */
    static Optional<List<String>> names(EncodedFile text) {
        try (TextFile file = text.open()) {
            if (!nextDeclaration(file).matches("(?i)@relation(\\s.*+)?")) {
                return Optional.empty();
            }
            List<String> names = new ArrayList<>();
            for (String line = nextDeclaration(file); !line.matches("(?i)@data\\b.*+"); line = nextDeclaration(file)) {
                Matcher attribute = ATTRIBUTE.matcher(line);
                if (!attribute.matches()) {
                    throw file.error("an ARFF file needs @attribute or @data here");
                } else if (names.size() == Dialect.MOST_COLUMNS) {
                    throw file.error("the table is past the limit of " + Dialect.MOST_COLUMNS + " columns");
                }
                names.add(attribute
                        .group(1)
                        .replaceFirst("^(['\"])(.*)\\1$", "$2")
                        .replaceAll("\\\\(.)", "$1"));
            }
            if (names.isEmpty() || nextDeclaration(file).startsWith("{")) {
                throw file.error("the ARFF file is sparse, or has no attributes. Save it as dense ARFF, CSV or LIBSVM");
            }
            return Optional.of(names);
        }
    }

    private static String nextDeclaration(TextFile file) {
        String line = file.next();
        while (line != null && (line.isBlank() || line.strip().startsWith("%"))) {
            line = file.next();
        }
        return line == null ? "" : line.strip();
    }

    /** Returns a line without declarations and comments, and with single quotes in place of double ones. */
    static String dataOf(String line) {
        return line.strip().startsWith("@")
                ? ""
                : TEXT_OR_COMMENT.matcher(line).replaceAll(found -> Matcher.quoteReplacement(plain(found.group())));
    }

    private static String plain(String token) {
        return switch (token.charAt(0)) {
            case '%' -> "";
            case '"' -> "'" + token.substring(1, token.length() - 1).replaceAll("(?<!\\\\)'", "\\\\'") + "'";
            default -> token;
        };
    }
}
