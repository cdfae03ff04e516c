package org.cubic4j.internal.app.data.input;

import java.util.List;
import java.util.stream.IntStream;
import org.cubic4j.internal.app.data.BadInputException;
import org.cubic4j.internal.app.data.Numbers;
import org.jspecify.annotations.Nullable;

/** Tells from the rows whether a table writes its numbers with a decimal comma. */
final class DecimalMark {
    // No later rows could make a table with such a lead readable the other way.
    private static final int DECISIVE = 10_000;

    private DecimalMark() {}

    /**
     * Refuses a table whose numbers could be read both ways.
     *
     * @param skipped the records before the data
     * @param trainedOnComma the mark of a model's training table, if there was one
     */
    static boolean isComma(TableSource source, Syntax syntax, int skipped, @Nullable Boolean trainedOnComma) {
        boolean usual = syntax == Syntax.SEMICOLONS;
        boolean contradicted = trainedOnComma != null && trainedOnComma != usual;
        long votes = 0;
        String doubt = "";
        try (CsvRecords records = new CsvRecords(source.text, syntax)) {
            IntStream.range(0, skipped).forEach(i -> records.next());
            for (List<String> row = records.next();
                    !row.isEmpty() && Math.abs(votes) < DECISIVE;
                    row = records.next()) {
                source.stopIfCancelled();
                for (int j = 0; j < row.size(); j++) {
                    String text = row.get(j);
                    if (!text.contains(".") && !text.contains(",")) {
                        continue;
                    }
                    Cell point = Cell.read(text, false);
                    Cell comma = Cell.read(text, true);
                    votes += (comma.isNumber() ? 1 : 0) - (point.isNumber() ? 1 : 0);
                    // Between commas, 1,234 is a thousand and more; between semicolons it is not, but 1.234 may be.
                    boolean unclear = (usual ? text.contains(".") : syntax != Syntax.COMMAS && text.contains(","))
                            || (contradicted && point.number() != comma.number());
                    if (doubt.isEmpty() && unclear && point.isNumber() && comma.isNumber()) {
                        doubt = source.path + ", line " + records.line() + ", column " + (j + 1) + ": "
                                + Numbers.quoted(text);
                    }
                }
            }
        }
        if (votes == 0 && !doubt.isEmpty()) {
            throw new BadInputException(doubt
                    + " could have a decimal mark or grouped thousands. Give --decimal point or --decimal comma.");
        }
        return votes == 0 ? usual : votes > 0;
    }
}
