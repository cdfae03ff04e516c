package org.cubic4j.internal.compute.cuda;

import java.util.List;
import java.util.regex.Pattern;
import org.cubic4j.internal.compute.cuda.FormulaTrace.Operation;
import org.cubic4j.internal.compute.cuda.FormulaTrace.Step;
import org.nd4j.linalg.api.buffer.DataType;

/** Writes the kernel for a formula's steps. */
final class FormulaSource {
    static final String KERNEL = "formula";

    private static final Pattern PLACEHOLDER = Pattern.compile("\\$(\\w+)");

    private final StringBuilder parameters = new StringBuilder();
    private final StringBuilder before = new StringBuilder();
    private final StringBuilder body = new StringBuilder();
    private final StringBuilder after = new StringBuilder();
    private int operands;
    private int constants;
    private int sums;

    private FormulaSource() {}

    static String of(DataType type, List<Step> steps) {
        FormulaSource source = new FormulaSource();
        for (int i = 0; i < steps.size(); i++) {
            source.add(i, steps.get(i));
        }
        return KernelSources.of(type, source.sums == 0 ? source.mapping() : KernelSources.SUMS + source.adding());
    }

    private String mapping() {
        return """
                KERNEL formula(const double* k, int64 rows, int64 columns%s) {
                %s    EACH(i, rows * columns) {
                        int column = i / (int) rows;
                        (void) column;
                %s    }
                }
                """.formatted(parameters, before, body);
    }

    private String adding() {
        return """
                KERNEL formula(const double* k, int64 rows, int64 columns, int64 period, int64 lanes, int64 slices,
                               double* partials%s) {
                    const Share share = shareOfThread(rows, columns, period, lanes, slices);
                    const int column = share.column;
                %s    for (int i = column * rows + share.firstRow; i < (int) ((column + 1) * rows); i += share.stride) {
                %s    }
                %s}
                """.formatted(parameters, before, body, after);
    }

    private void add(int index, Step step) {
        boolean hasValue = step.operation() != Operation.WRITE && step.operation() != Operation.ADD_UP;
        String code = PLACEHOLDER.matcher(step.operation().code).replaceAll(found -> name(found.group(1), step));
        body.append("        ")
                .append(hasValue ? "const real v" + index + " = " : "")
                .append(code)
                .append(";\n");
    }

    private String name(String placeholder, Step step) {
        return switch (placeholder) {
            case "a" -> "v" + step.a();
            case "b" -> "v" + step.b();
            case "p" -> {
                parameters.append(", real* p" + operands);
                yield "p" + operands++;
            }
            case "k" -> {
                before.append("    const real k" + constants + " = (real) k[" + constants + "];\n");
                yield "k" + constants++;
            }
            default -> {
                before.append("    double sum" + sums + " = 0;\n");
                after.append(
                        "    addUp(sum" + sums + ", share, partials + " + sums + " * slices * columns * period);\n");
                yield "sum" + sums++;
            }
        };
    }
}
