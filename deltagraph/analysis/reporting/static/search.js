// Reads a search. A name can hold spaces and commas, so a term is the longest run of words that some name contains.

const foldedNames = data?.names.map((name) => name.toLowerCase()) ?? [];

// [{text, wanted, hits}], where `hits` is the set of attributes that the term means.
function termsOf(search) {
  const terms = [];
  let rest = search.toLowerCase();
  while ((rest = rest.replace(/^([\s,"]|-(?=\s|$))+/, ""))) {
    // A name can itself start with a minus.
    const wanted = !rest.startsWith("-") || foldedNames.includes(longestPhrase(rest));
    if (!wanted) rest = rest.replace(/^-"?/, "");
    const text = longestPhrase(rest);
    if (text) terms.push({ text, wanted, hits: attributesMeant(text) });
    rest = rest.slice(text.length);
  }
  return terms;
}

// The longest start of the text that ends with a word and occurs in a name, or else its first word.
function longestPhrase(text) {
  const phrases = [...text.matchAll(/[^\s,"](?=[\s,"]|$)|"(?=\s|$)/g)].map(({ index }) => text.slice(0, index + 1));
  return phrases.findLast((phrase) => foldedNames.some((name) => name.includes(phrase))) ?? phrases[0] ?? "";
}

// A whole name means only itself, so that "Support=No" leaves "Support=No internet" alone.
function attributesMeant(text) {
  const where = (test) => foldedNames.flatMap((name, m) => (test(name) ? [m] : []));
  const exact = where((name) => name === text);
  return new Set(exact.length ? exact : where((name) => name.includes(text)));
}

const fitsTerms = (terms, { intent }) => terms.every(({ wanted, hits }) => intent.some((m) => hits.has(m)) === wanted);

// Says how the search was read.
function showTerms(terms) {
  const clauses = terms.map(({ text, wanted, hits }) => {
    if (!hits.size) return [`No attribute of these patterns has “${text}”`];
    const opening = hits.size === 1 ? (wanted ? "With " : "Without ") : wanted ? "With one of " : "With none of ";
    return [opening, ...chips([...hits], [], 4)];
  });
  byId("terms").replaceChildren(...clauses.flatMap((clause, place) => (place ? [" · ", ...clause] : clause)));
}
