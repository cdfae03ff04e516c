package org.cubic4j.internal.app.data.input;

import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.commons.csv.CSVFormat;

/** How the fields of a table's line are set apart. */
enum Syntax {
    TABS('\t'),
    SEMICOLONS(';'),
    BARS('|'),
    COMMAS(','),
    /** Any run of spaces and tabs, as in aligned columns and R's {@code write.table}. */
    SPACES('\t'),
    /** Two spaces or more, as in aligned columns whose names or values have spaces of their own. */
    GAPS('\t'),
    /** Weka's: commas and single quotes, below declarations and among comments. */
    ARFF(',');

    // A no-break space sets fields apart in text from a web page, unless it groups thousands.
    private static final Pattern WORD =
            Pattern.compile("(?:\"[^\"]*+\"?+|[^\\h\"]++|(?<=\\d)[\\u00A0\\u202F](?=\\d{3}\\b))++");

    private static final Pattern GAP = Pattern.compile("\\h{2,}+");

    private final char delimiter;

    Syntax(char delimiter) {
        this.delimiter = delimiter;
    }

    CSVFormat format() {
        CSVFormat.Builder format =
                CSVFormat.RFC4180.builder().setDelimiter(delimiter).setIgnoreSurroundingSpaces(true);
        return (this == ARFF ? format.setQuote('\'').setEscape('\\') : format).build();
    }

    /** Returns a line as {@link #format} can parse it. */
    String prepared(String line) {
        return switch (this) {
            case SPACES ->
                WORD.matcher(line).results().map(word -> word.group()).collect(Collectors.joining("\t"));
            case GAPS -> GAP.matcher(line.strip()).replaceAll("\t");
            case ARFF -> Arff.dataOf(line);
            default -> line;
        };
    }
}
