import { useMemo, type ReactNode } from 'react';
import { escapeText } from '../../figures/markup.ts';
import { typesetter } from './typesetter.ts';

const asText = ({ text }: { text: string }): string => escapeText(text);
const typeset = typesetter({ html: asText, link: asText, image: asText });

export default function Typeset({ markdown }: { readonly markdown: string }): ReactNode {
  const html = useMemo(() => ({ __html: typeset(markdown) }), [markdown]);
  return <div className="typeset" dangerouslySetInnerHTML={html} />;
}
