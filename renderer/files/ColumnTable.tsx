import { ToggleGroup } from 'radix-ui';
import type { ReactNode } from 'react';
import type { ColumnPreview } from '../../blocks/data/index.ts';
import { cellText } from '../../figures/prepare.ts';

export type Role = ColumnPreview['role'];

const ROLE_LABELS: Record<Role, string> = {
  time: 'Time',
  input: 'Input',
  output: 'Output',
  reference: 'Reference',
  unused: 'Skip',
};
const MAX_COLUMNS = 200;

interface Props {
  readonly columns: readonly ColumnPreview[];
  /** Absent for frequency data, whose columns have no roles to choose. */
  readonly roleOf?: (column: ColumnPreview) => Role;
  readonly onRole: (column: ColumnPreview, role: Role) => void;
}

export function ColumnTable({ columns, roleOf, onRole }: Props): ReactNode {
  return (
    <table className="data-table columns">
      {columns.length > MAX_COLUMNS && (
        <caption>
          The first {MAX_COLUMNS} of {columns.length} columns
        </caption>
      )}
      <thead>
        <tr>
          <th>Column</th>
          <th>Signal</th>
          <th>First values</th>
          {roleOf && <th>Role</th>}
        </tr>
      </thead>
      <tbody>
        {columns.slice(0, MAX_COLUMNS).map((column) => (
          <tr key={column.id} data-role={roleOf?.(column)}>
            <td className="column-name" title={column.name}>
              <strong>{column.name}</strong> <span className="muted">{column.unit}</span>
              <div className="muted">
                {column.min === null ? column.content : `${cellText(column.min, 3)} to ${cellText(column.max, 3)}`}
                {column.missing > 0 && column.min !== null && `, ${column.missing} missing`}
              </div>
            </td>
            <td>
              <Sparkline column={column} />
            </td>
            <td className="column-values muted">
              {column.first
                .slice(0, 3)
                .map((value) => cellText(value, 6))
                .join(';  ')}
            </td>
            {roleOf && (
              <td>
                <ToggleGroup.Root
                  className="segments"
                  type="single"
                  aria-label={`Role of ${column.name}`}
                  value={roleOf(column)}
                  onValueChange={(role) => role && onRole(column, role as Role)}
                >
                  {Object.entries(ROLE_LABELS).map(([role, label]) => (
                    <ToggleGroup.Item key={role} value={role} disabled={column.min === null && role !== 'unused'}>
                      {label}
                    </ToggleGroup.Item>
                  ))}
                </ToggleGroup.Root>
              </td>
            )}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

function Sparkline({ column: { outline, min, max } }: { readonly column: ColumnPreview }): ReactNode {
  if (min === null || max === null) return null;
  const points = (values: readonly (number | null)[]): string[] =>
    values.flatMap((value, k) =>
      value === null ? [] : `${k},${(max > min ? (max - value) / (max - min) : 0.5).toFixed(3)}`,
    );
  return (
    <svg
      className="sparkline"
      viewBox={`0 0 ${Math.max(1, outline.low.length - 1)} 1`}
      preserveAspectRatio="none"
      aria-hidden
    >
      <polygon points={[...points(outline.high), ...points(outline.low).reverse()].join(' ')} />
    </svg>
  );
}
